// IONEX 1: two-dimensional maps of total electron content. Fields touch, so everything is cut by
// column.
import { type AdapterError, unreadable } from "../core/errors.ts";
import { decode, excerpt } from "../core/text.ts";
import { HOUR, MINUTE, SECOND, utcDay } from "../core/time.ts";

export interface Ionex {
  latitudes: number[];
  longitudes: number[];
  /** In TECU, a row of longitudes for each latitude, with NaN for no value. */
  maps: { time: number; tec: Float64Array; rms?: Float64Array }[];
}

const NO_VALUE = 9999;

class Lines {
  /** The number of the last line read. */
  number = 0;
  #at = 0;

  constructor(readonly bytes: Uint8Array) {}

  /** The next line's first 60 columns and its label. */
  next(): { data: string; label: string } | undefined {
    if (this.#at >= this.bytes.length) return undefined;
    const [from, to] = this.#advance();
    // Columns are bytes, whatever the encoding of a name or a comment.
    return {
      data: decode(this.bytes.subarray(from, Math.min(to, from + 60))),
      label: decode(this.bytes.subarray(from + 60, to)).trim(),
    };
  }

  /** Reads one latitude's values: five columns each, sixteen to a line. */
  values(into: Float64Array, exponent: number): void {
    const { bytes } = this;
    const power = Number(`1e${Math.abs(exponent)}`);
    for (let done = 0; done < into.length;) {
      const [from, to] = this.#advance();
      const count = Math.min(16, into.length - done);
      if (to - from < 5 * count) {
        throw this.#at >= bytes.length
          ? truncated("inside a map")
          : this.fault("it has too few values");
      }
      for (let at = from; at < from + 5 * count;) {
        const end = at + 5;
        while (at < end - 1 && bytes[at] === 32) at++;
        const negative = bytes[at] === 45 && ++at < end;
        let value = at < end ? 0 : NaN;
        for (; at < end; at++) {
          value = bytes[at] - 48 >>> 0 <= 9 ? value * 10 + bytes[at] - 48 : NaN;
        }
        if (value !== value && !/^ *[+-]?nan *$/i.test(decode(bytes.subarray(end - 5, end)))) {
          throw this.fault("it has a value that is no whole number of five columns");
        }
        if (negative) value = 0 - value;
        into[done++] = value === NO_VALUE ? NaN : exponent < 0 ? value / power : value * power;
      }
      for (let at = from + 5 * count; at < to; at++) {
        if (bytes[at] !== 32) throw this.fault("it has too many values");
      }
    }
  }

  fault(problem: string): AdapterError {
    return this.#at > this.bytes.length
      ? truncated("inside a line")
      : unreadable(`line ${this.number} of its IONEX is wrong: ${problem}`);
  }

  #advance(): [from: number, to: number] {
    const from = Math.min(this.#at, this.bytes.length);
    const feed = this.bytes.indexOf(10, from);
    const to = feed < 0 ? this.bytes.length : feed;
    this.#at = to + 1;
    this.number++;
    return [from, to > from && this.bytes[to - 1] === 13 ? to - 1 : to];
  }
}

function truncated(where: string): AdapterError {
  return unreadable(`its IONEX is truncated ${where}`, { retryable: true });
}

/** The numbers of a line of the form 2X,nF6.1. */
function decimals(data: string, count: number): number[] {
  return Array.from(
    { length: count },
    (_, i) => Number(data.slice(2 + 6 * i, 8 + 6 * i).trim() || NaN),
  );
}

function axis([first, last, step]: number[]): number[] | undefined {
  const count = first === last ? 1 : Math.round((last - first) / step) + 1;
  return count >= 1 && count <= 3601
    ? Array.from({ length: count }, (_, i) => Math.round((first + i * step) * 100) / 100)
    : undefined;
}

export function parseIonex(bytes: Uint8Array): Ionex {
  const lines = new Lines(bytes[0] === 0xef ? bytes.subarray(3) : bytes);
  const header = new Map<string, string>();
  for (let line = lines.next(); line?.label !== "END OF HEADER"; line = lines.next()) {
    if (!line) throw truncated("in its header");
    if (lines.number === 1 && !line.label.includes("IONEX VERSION")) {
      throw unreadable(`it is not IONEX: ${excerpt(line.data)}`);
    }
    header.set(line.label, line.data);
  }
  const [latitudes, longitudes] = ["LAT1 / LAT2 / DLAT", "LON1 / LON2 / DLON"].map((label) => {
    const points = axis(decimals(header.get(label) ?? "", 3));
    if (!points) throw unreadable(`its IONEX header has no usable ${label}`);
    return points;
  });
  const count = parseInt(header.get("# OF MAPS IN FILE") ?? "");
  let exponent = parseInt(header.get("EXPONENT") ?? "-1");
  if (!(count > 0) || !(Math.abs(exponent) < 20)) {
    throw unreadable("its IONEX header has no usable # OF MAPS IN FILE or EXPONENT");
  }
  if (parseInt(header.get("MAP DIMENSION") ?? "2") !== 2) {
    throw unreadable("its maps have heights, and only flat maps can be read");
  }

  function readMap(kind: string): { time: number; values: Float64Array } {
    if (5 * latitudes.length * longitudes.length > bytes.length) throw truncated("inside a map");
    const values = new Float64Array(latitudes.length * longitudes.length);
    const unread = new Set(latitudes.keys());
    let time = NaN;
    for (let line = lines.next(); line?.label !== `END OF ${kind} MAP`; line = lines.next()) {
      if (!line) throw truncated("inside a map");
      if (line.label === "EPOCH OF CURRENT MAP") {
        const [year, month, day, hour, minute, second] = line.data.trim().split(/\s+/).map(Number);
        time = utcDay(year, month, day) + hour * HOUR + minute * MINUTE + second * SECOND;
      } else if (line.label === "EXPONENT") exponent = parseInt(line.data);
      else if (line.label === "LAT/LON1/LON2/DLON/H") {
        const [latitude, west, east] = decimals(line.data, 3);
        const row = latitudes.indexOf(latitude);
        if (!unread.delete(row) || west !== longitudes[0] || east !== longitudes.at(-1)) {
          throw lines.fault("it is not on the header's grid");
        }
        if (!(Math.abs(exponent) < 20)) throw lines.fault("its exponent is no number");
        lines.values(
          values.subarray(row * longitudes.length, (row + 1) * longitudes.length),
          exponent,
        );
      } else if (line.label !== "COMMENT" && (line.data + line.label).trim()) {
        throw lines.fault("it does not belong in a map");
      }
    }
    if (unread.size > 0 || (Number.isNaN(time) && kind === "TEC")) {
      throw lines.fault(`the map lacks ${unread.size > 0 ? "a latitude" : "its epoch"}`);
    }
    return { time, values };
  }

  const maps: Ionex["maps"] = [];
  let strays = 0;
  // END OF FILE is missing from some whole files.
  for (let line = lines.next(); line && line.label !== "END OF FILE"; line = lines.next()) {
    const kind = line.label.match(/^START OF (TEC|RMS|HEIGHT) MAP$/)?.[1];
    if (line.label === "EXPONENT") exponent = parseInt(line.data);
    else if (!kind) {
      strays += Number(line.label !== "COMMENT" && /^ *[1-9]|^ {1,5}$/.test(line.data));
    }
    if (!kind) continue;
    const { time, values } = readMap(kind);
    if (kind === "TEC") maps.push({ time, tec: values });
    // An RMS map without an epoch belongs to the TEC map of its number.
    const own = Number.isNaN(time)
      ? maps[parseInt(line.data) - 1]
      : maps.find((map) => map.time === time);
    const map = kind === "RMS" && own;
    if (map) map.rms = values;
  }
  const withRms = maps.filter(({ rms }) => rms).length;
  if (maps.length < count) throw truncated(`after ${maps.length} of its ${count} maps`);
  if (withRms > 0 ? withRms < maps.length : strays > 0) {
    throw truncated(`after ${withRms} of its ${count} RMS maps`);
  }
  return { latitudes, longitudes, maps };
}
