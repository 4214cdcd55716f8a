// The values of the types that only DuckDB's full driver reads: decimals, lists, structs and the
// like.
import {
  DuckDBArrayValue,
  DuckDBDataChunk,
  DuckDBDateValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBResult,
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
} from "@duckdb/node-api";
import type duckdb from "@duckdb/node-bindings";
import { DAY } from "../core/time.ts";
import { quoteName } from "../sql/quoting.ts";
import { Digits, type Kind } from "./sheet.ts";

export function unusualType(
  result: duckdb.Result,
  column: number,
): { kind: Kind; sqlType: string } {
  const type = new DuckDBResult(result).columnType(column);
  return { kind: kindOf(type), sqlType: sqlOf(type) };
}

/** A type as a table's column can be declared. The driver's own spelling leaves JSON out. */
function sqlOf(type: DuckDBType): string {
  if (type.alias === "JSON") return "JSON";
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
      return `${sqlOf(type.valueType)}[]`;
    case DuckDBTypeId.ARRAY:
      return `${sqlOf(type.valueType)}[${type.length}]`;
    case DuckDBTypeId.MAP:
      return `MAP(${sqlOf(type.keyType)}, ${sqlOf(type.valueType)})`;
    case DuckDBTypeId.STRUCT: {
      const names = type.entryNames.map((name, i) => quoteName(name || `v${i + 1}`));
      return `STRUCT(${type.entryTypes.map((one, i) => `${names[i]} ${sqlOf(one)}`)})`;
    }
    default:
      return type.typeId === DuckDBTypeId.SQLNULL ? "INTEGER" : String(type);
  }
}

export function unusualValues(chunk: duckdb.DataChunk, column: number, kind: Kind): unknown[] {
  return new DuckDBDataChunk(chunk).getColumnValues(column).map(
    kind === "time" ? (value) => timeOf(value) ?? null : plain,
  );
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

function decimalOf(value: DuckDBDecimalValue): number | Digits {
  const digits = String(value).replace(/(\.\d*?)0*$/, "$1").replace(/\.$/, "");
  return digits.replace(/^[-0.]+|\D/g, "").length > 15 ? new Digits(digits) : Number(digits);
}

function plain(value: DuckDBValue): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) {
    return value.items.map(plain);
  }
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
