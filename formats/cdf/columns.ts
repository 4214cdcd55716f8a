// A file's variables as columns: a name, units, a label and a bin for each cell.
import type { Bin, Column } from "../../core/column.ts";
import { ColumnNames, indicesOf } from "../../core/naming.ts";
import { type Cell, cellAt } from "../../core/table.ts";
import type { Istp } from "./istp.ts";
import { checkRoom } from "./values.ts";

/** A column, and the cell of the variable that it holds. */
export interface CdfColumn extends Column {
  readonly name: string;
  readonly variable: string;
  /** Left out for a scalar. */
  readonly cell?: number;
  /** How many cells the variable has. */
  readonly of: number;
}

interface Dimension {
  /** The variable of numbers that its places stand for. */
  axis?: string;
  /** That axis varies in time, or has a value for each of the variable's cells. */
  varies?: boolean;
  perCell?: boolean;
  labels?: string;
}

/**
 * What each dimension of a variable is. A pointer to a variable of the wrong length is no pointer.
 */
export function dimensionsOf(istp: Istp, name: string): Dimension[] {
  const { shape, cells } = istp.variable(istp.storedAs(name) ?? name);
  return shape.map((size, i) => {
    const [depend, label] = [`DEPEND_${i + 1}`, `LABL_PTR_${i + 1}`].map((attribute) =>
      istp.pointer(attribute, name)
    );
    const isLabels = (one: string | undefined) =>
      one && istp.variable(one).type.kind === "text" && istp.variable(one).cells === size;
    const labels = [label, depend].find(isLabels);
    // An axis that CDAWeb only tidies is as good as the variable that it is made from.
    const axis = depend && istp.virtual(depend) === "fix_sparse"
      ? istp.pointer("COMPONENT_0", depend)
      : depend && istp.storedAs(depend);
    if (!axis || axis === name) return { labels };
    const { type: { kind }, cells: length, variesByRecord, records } = istp.variable(axis);
    const varies = variesByRecord && istp.axisOf(axis) === istp.axisOf(name);
    // The components of a vector may be numbered, and are no bins.
    const isNumbering = kind === "integer" && size <= 4 && !istp.text("UNITS", axis);
    const fits = (length === size || length === cells) && (varies || records <= 1);
    return kind === "text" || kind === "time" || isNumbering || !fits
      ? { labels }
      : { labels, axis, varies, perCell: length !== size };
  });
}

/** `held` are columns from before, whose names stay. */
export async function columnsOf(
  istp: Istp,
  variables: readonly string[],
  held: readonly CdfColumn[] = [],
): Promise<CdfColumn[]> {
  const names = new ColumnNames(held.map(({ name }) => name));
  const known = new Map(held.map(({ variable, cell, name }) => [`${variable} ${cell}`, name]));
  function nameOf(variable: string, cell?: number): string {
    const key = `${variable} ${cell}`;
    return known.get(key) ?? known.set(key, names.next(variable, cell)).get(key)!;
  }

  const columns: CdfColumn[] = [];
  for (const variable of variables) {
    const { type: { kind }, shape, cells } = istp.variable(istp.storedAs(variable)!);
    checkRoom(1024, cells, variable);
    const dimensions = dimensionsOf(istp, variable);
    const labels = await Promise.all(dimensions.map(({ labels }) => firstRecord(istp, labels)));
    const bins = await Promise.all(dimensions.map((one) => binsOf(istp, one, nameOf)));
    const unitsOf = await firstRecord(istp, istp.pointer("UNIT_PTR", variable));
    const about = istp.text("CATDESC", variable) ?? istp.text("FIELDNAM", variable) ?? variable;
    for (let cell = 0; cell < cells; cell++) {
      const indices = indicesOf(cell, shape);
      const label = indices.map((index, i) => labels[i][index]).filter(Boolean).join(", ");
      const own = indices.flatMap((index, i) =>
        bins[i][dimensions[i].perCell ? cell : index] ?? []
      );
      const units = (unitsOf.length === cells && unitsOf[cell] as string) ||
        istp.text("UNITS", variable);
      // A variable of one cell may be a scalar in one file and an array in the next.
      const before = cells === 1
        ? held.find((one) => one.variable === variable && one.of === 1)
        : undefined;
      columns.push({
        name: before?.name ?? nameOf(variable, shape.length > 0 ? cell : undefined),
        variable,
        cell: shape.length > 0 ? cell : undefined,
        of: cells,
        type: kind,
        units: kind === "time" || /^(none|n\/?a|-)$/i.test(units ?? "") ? undefined : units,
        description: label ? `${about}: ${label}` : about,
        bins: own.length > 0 ? own : undefined,
      });
    }
  }
  return columns;
}

async function firstRecord(istp: Istp, name: string | undefined): Promise<Cell[]> {
  if (!name || istp.variable(name).records !== 1) return [];
  return (await istp.values(name)).map((values) => cellAt(values, 0));
}

async function binsOf(
  istp: Istp,
  { axis, varies }: Dimension,
  nameOf: (variable: string, cell: number) => string,
): Promise<Bin[]> {
  if (!axis) return [];
  const about = { axis, units: istp.text("UNITS", axis) };
  if (varies) {
    return Array.from(
      { length: istp.variable(axis).cells },
      (_, cell) => ({ ...about, centreColumn: nameOf(axis, cell) }),
    );
  }
  const [centres, below, above] = await Promise.all(
    [axis, istp.pointer("DELTA_MINUS_VAR", axis), istp.pointer("DELTA_PLUS_VAR", axis)].map((
      name,
    ) => firstRecord(istp, name)),
  );
  return centres.map((centre, i) => {
    const [down, up] = [below, above].map((deltas) => deltas[deltas.length === 1 ? 0 : i]).map((
      one,
    ) => typeof one === "number" ? one : undefined);
    if (typeof centre !== "number") return about;
    return down === undefined && up === undefined
      ? { ...about, centre }
      : { ...about, centre, low: centre - (down ?? 0), high: centre + (up ?? 0) };
  });
}
