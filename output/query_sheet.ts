// A DuckDB result as plain values.
import {
  DuckDBArrayValue,
  DuckDBDateValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  type DuckDBResult,
  DuckDBStructValue,
  DuckDBTimestampMillisecondsValue,
  DuckDBTimestampNanosecondsValue,
  DuckDBTimestampSecondsValue,
  DuckDBTimestampTZValue,
  DuckDBTimestampValue,
  type DuckDBType,
  DuckDBTypeId,
  DuckDBUnionValue,
  type DuckDBValue,
  type DuckDBVector,
} from "@duckdb/node-api";
import { breathe } from "../core/stopping.ts";
import { DAY } from "../core/time.ts";
import { type Block, Digits, type Kind, type Sheet } from "./sheet.ts";

export function querySheet(result: DuckDBResult, signal?: AbortSignal): Sheet {
  const headings = result.deduplicatedColumnNames().map((name, i) => (
    { name, kind: kindOf(result.columnType(i)), sqlType: String(result.columnType(i)) }
  ));
  const types = result.columnTypes().map(({ typeId }) => typeId);
  async function* blocks(): AsyncGenerator<Block> {
    for await (const chunk of result) {
      await breathe(signal);
      const columns = headings.map(({ kind }, i) => {
        if (types[i] === DuckDBTypeId.DOUBLE) return doublesOf(chunk.getColumnVector(i));
        const values = chunk.getColumnValues(i);
        return values.map(kind === "time" || kind === "date" ? (value) => timeOf(value) ?? null : plain);
      });
      yield { length: chunk.rowCount, columns };
    }
  }
  return { headings, blocks: blocks() };
}

function kindOf(type: DuckDBType): Kind {
  const name = DuckDBTypeId[type.typeId];
  if (type.alias === "JSON") return "json";
  if (type.typeId === DuckDBTypeId.LIST && kindOf(type.valueType) === "text") return "list";
  if (/^(LIST|ARRAY|STRUCT|MAP|UNION)$/.test(name)) return "nested";
  if (/^(DOUBLE|FLOAT|DECIMAL)$/.test(name)) return "double";
  if (/INT(EGER)?$|^BIGNUM$/.test(name)) return "integer";
  if (name.startsWith("TIMESTAMP")) return "time";
  if (name === "DATE") return "date";
  return name === "BOOLEAN" ? "boolean" : "text";
}

function timeOf(value: DuckDBValue): number | undefined {
  if (value instanceof DuckDBTimestampValue || value instanceof DuckDBTimestampTZValue) {
    return Number(value.micros) / 1000;
  }
  if (value instanceof DuckDBDateValue) return value.days * DAY;
  if (value instanceof DuckDBTimestampSecondsValue) return Number(value.seconds) * 1000;
  if (value instanceof DuckDBTimestampMillisecondsValue) return Number(value.millis);
  if (value instanceof DuckDBTimestampNanosecondsValue) return Number(value.nanos / 1000n) / 1000;
  return undefined;
}

/** The driver tests each value for NULL with BigInt arithmetic, which is half of an export, so its mask is read here. */
function doublesOf(vector: DuckDBVector): (number | null)[] {
  const { items, validity } = vector as unknown as { items: Float64Array; validity: { data: BigUint64Array | null } };
  const mask = validity.data &&
    new Uint8Array(validity.data.buffer, validity.data.byteOffset, validity.data.byteLength);
  const values = new Array<number | null>(items.length);
  for (let row = 0; row < items.length; row++) {
    values[row] = !mask || mask[row >> 3] >> (row & 7) & 1 ? items[row] : null;
  }
  return values;
}

function decimalOf(value: DuckDBDecimalValue): number | Digits {
  const digits = String(value).replace(/(\.\d*?)0*$/, "$1").replace(/\.$/, "");
  return digits.replace(/^[-0.]+|\D/g, "").length > 15 ? new Digits(digits) : Number(digits);
}

function plain(value: DuckDBValue): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) return value.items.map(plain);
  if (value instanceof DuckDBStructValue) {
    return Object.fromEntries(Object.entries(value.entries).map(([k, v]) => [k, plain(v)]));
  }
  if (value instanceof DuckDBMapValue) {
    return Object.fromEntries(value.entries.map(({ key, value }) => [String(key), plain(value)]));
  }
  if (value instanceof DuckDBUnionValue) return plain(value.value);
  if (value instanceof DuckDBDecimalValue) return decimalOf(value);
  const time = timeOf(value);
  return time === undefined ? value.toString() : new Date(time);
}
