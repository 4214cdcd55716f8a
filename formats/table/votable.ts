// The table of a VOTable, as astronomers' tools and AMDA write one.
import { unreadable } from "../../core/errors.ts";
import { readXml } from "../xml.ts";
import { exactNumber } from "./cells.ts";
import type { Line } from "./grid.ts";

export interface VoField {
  name: string;
  units?: string;
  description?: string;
  datatype?: string;
  /** What stands for no value. */
  fill?: string;
}

export interface VoTable {
  readonly fields: VoField[];
  readonly rows: Line[];
  /** How many tables come after it. */
  readonly more: number;
  /** The service that made it says that it left rows out. */
  readonly overflows: boolean;
}

/** The first table that has data, or else the first. */
export function readVoTable(xml: string): VoTable {
  const tables: Pick<VoTable, "fields" | "rows">[] = [];
  let field: VoField | undefined;
  let overflows = false;
  readXml(xml, {
    open(tag, { name, ID, unit, datatype, null: fill, value }) {
      const table = tables.at(-1);
      if (tag === "TABLE") tables.push({ fields: [], rows: [] });
      if (tag === "INFO" && name === "QUERY_STATUS" && value === "OVERFLOW") overflows = true;
      if (tag === "FIELD") {
        field = { name: name ?? ID ?? "", units: unit || undefined, datatype };
        table?.fields.push(field);
      }
      if (tag === "VALUES" && field) field.fill = fill;
      if (tag === "TR") table?.rows.push({ number: table.rows.length + 1, cells: [] });
      if (/^(BINARY2?|FITS)$/.test(tag)) {
        throw unreadable(`its VOTable holds its rows as ${tag}`, {
          hint: "save it with TABLEDATA, or as CSV",
        });
      }
    },
    close(tag, text) {
      if (tag === "DESCRIPTION" && field) field.description = text.replace(/\s+/g, " ").trim();
      if (tag === "FIELD") field = undefined;
      const cells = tables.at(-1)?.rows.at(-1)?.cells;
      if (tag === "TD" && cells) {
        cells.push(cellOf(text.trim(), tables.at(-1)!.fields[cells.length]));
      }
    },
  });
  const filled = tables.filter(({ rows }) => rows.length > 0);
  const table = filled[0] ?? tables[0];
  if (!table?.fields.length) throw unreadable("its VOTable has no table");
  return { ...table, more: Math.max(0, filled.length - 1), overflows };
}

function cellOf(text: string, field: VoField | undefined): string {
  if (text === field?.fill) return "";
  if (field?.datatype === "boolean") return { 0: "false", 1: "true" }[text] ?? text;
  return /^(float|double)$/.test(field?.datatype ?? "") ? exactNumber(text) : text;
}
