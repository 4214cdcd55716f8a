import type { Transform } from "../../core/dataset.ts";
import { firstRowAt, type Table, take, times } from "../../core/table.ts";

/** Each map's value at one place, bilinear between the four cells around it. */
export function atSite(latitude: number, longitude: number): Transform {
  const east = Math.round(((longitude + 540) % 360 - 180) * 1e9) / 1e9;
  return async function* (tables) {
    for await (const table of tables) {
      const maps = mapsOf(table);
      const site = take(table, maps.map(([first]) => first));
      const corners = maps.map((rows) => cornersOf(table, rows, latitude, east));
      const interpolated = (name: string) =>
        Float64Array.from(corners, (cells) => {
          const sum = cells.reduce(
            (sum, { row, weight }) => sum + weight * (table.columns[name][row] as number ?? NaN),
            0,
          );
          return Math.round(sum * 1e6) / 1e6;
        });
      const constant = (value: number) => new Float64Array(site.length).fill(value);
      const columns = {
        latitude: constant(latitude),
        longitude: constant(east),
        tec: interpolated("tec"),
        rms: interpolated("rms"),
      };
      yield { length: site.length, columns: { ...site.columns, ...columns } };
    }
  };
}

/** The rows of each map. One time has several if the table holds several products. */
function mapsOf(table: Table): number[][] {
  const { center, solution, spacing } = table.columns;
  const maps: number[][] = [];
  for (let row = 0; row < table.length;) {
    const first = maps.length;
    for (const end = firstRowAt(table, times(table)[row] + 1); row < end; row++) {
      const same = ([other]: number[]) =>
        center[other] === center[row] && solution[other] === solution[row] &&
        spacing[other] === spacing[row];
      let i = first;
      while (i < maps.length && !same(maps[i])) i++;
      (maps[i] ??= []).push(row);
    }
  }
  return maps;
}

/**
 * The cells that count, with their weights. A cell that the grid lacks has the row -1, which makes
 * the sum NULL.
 */
function cornersOf(
  table: Table,
  rows: readonly number[],
  latitude: number,
  longitude: number,
): { row: number; weight: number }[] {
  const [latitudes, longitudes] = [
    table.columns.latitude,
    table.columns.longitude,
  ] as Float64Array[];
  const meridians = [...new Set(rows.map((row) => longitudes[row]))].sort((a, b) => a - b);
  const parallels = [...new Set(rows.map((row) => latitudes[row]))].sort((a, b) => a - b);
  // A grid that goes round the Earth has its first meridian again after its last.
  const closes = meridians[0] + 360 - meridians.at(-1)! <= 1.01 * (meridians[1] - meridians[0]);
  const ring = closes ? [meridians.at(-1)! - 360, ...meridians, meridians[0] + 360] : meridians;
  return around(parallels, latitude).flatMap(([north, northWeight]) =>
    around(ring, longitude).map(([east, eastWeight]) => ({
      row: rows.find((row) => latitudes[row] === north && (longitudes[row] - east) % 360 === 0) ??
        -1,
      weight: northWeight * eastWeight,
    }))
  );
}

/** The one or two points around a value, with their weights. */
function around(points: readonly number[], value: number): [point: number, weight: number][] {
  if (points.includes(value)) return [[value, 1]];
  const next = points.findIndex((point) => point > value);
  if (next < 1) return [[NaN, 1]];
  const share = (value - points[next - 1]) / (points[next] - points[next - 1]);
  return [[points[next - 1], 1 - share], [points[next], share]];
}
