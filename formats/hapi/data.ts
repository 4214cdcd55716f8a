// A `/data` reply: rows, "no data", or an error, whatever its HTTP status says.
import { unreadable } from "../../core/errors.ts";
import type { Reply } from "../../core/plan.ts";
import { nulls, type Values } from "../../core/table.ts";
import { decode, excerpt } from "../../core/text.ts";
import { isObject, parseJson, refuseHtml } from "../json.ts";
import { readBinary } from "./binary.ts";
import { readCsv } from "./csv.ts";
import { chosen, type Field, type Info, readInfo } from "./info.ts";
import { refuseError, statusIn } from "./status.ts";
import { cellOf, cutShort, maskFills, mismatch } from "./values.ts";

export interface Data {
  /** The first is the time. */
  fields: Field[];
  columns: Values[];
}

/**
 * Which parameters and format it holds is read from its address, so that a stored reply explains
 * itself.
 */
export function readData(reply: Reply, info: Info): Data {
  const query = new URL(reply.url).searchParams;
  let fields = chosen(info, query.get("parameters")?.split(",")).flatMap(({ fields }) => fields);
  const none = (): Data => ({ fields, columns: fields.map(({ type }) => nulls(type, 0)) });
  const adopt = (header: unknown) => {
    if (isObject(header) && header.parameters) {
      fields = readInfo(header).parameters.flatMap(({ fields }) => fields);
    }
  };

  let { body } = reply;
  if (body[0] === 0xef && body[1] === 0xbb) body = body.subarray(3);
  const opening = decode(body.subarray(0, 256)).trimStart();
  let columns: Values[];
  if (reply.status >= 400 || /^[{,]/.test(opening)) {
    const text = decode(body);
    const status = statusIn(text);
    // ISWA answers an empty range as it would an unknown dataset, but for the message.
    if (status?.code === 1201 || (status?.code === 1406 && /no data\b/i.test(status.message))) {
      return none();
    }
    refuseError(reply, text);
    const document = parseJson(body);
    if (!isObject(document) || !Array.isArray(document.data)) {
      throw unreadable(`it has no rows and no error: ${excerpt(text.slice(0, 500))}`);
    }
    adopt(document);
    columns = fromLists(document.data, fields);
  } else {
    refuseHtml(body, "data");
    let start = 0;
    while (body[start] === 35) start = body.indexOf(10, start) + 1 || Infinity;
    if (start === Infinity) throw cutShort();
    if (start > 0) {
      const header = decode(body.subarray(0, start)).replace(/^#/gm, "");
      refuseError(reply, header);
      if (header.trimStart().startsWith("{")) adopt(parseJson(new TextEncoder().encode(header)));
      else if (body.length - start < 3 && !/no data\b/i.test(header)) {
        throw unreadable(`it has no rows, only a comment: ${excerpt(header)}`);
      }
    }
    if (opening === "" && body.length < 256) return none();
    columns = (query.get("format") === "binary" ? readBinary : readCsv)(
      body.subarray(start),
      fields,
    );
  }
  fields.forEach((field, i) => maskFills(field, columns[i]));
  return { fields, columns };
}

function fromLists(rows: readonly unknown[], fields: readonly Field[]): Values[] {
  const columns = fields.map(({ type }) => nulls(type, rows.length));
  for (const [row, nested] of rows.entries()) {
    const cells = [nested].flat(8);
    if (cells.length !== fields.length) {
      throw mismatch(row, `it has ${cells.length} fields, not ${fields.length}`);
    }
    cells.forEach((cell, i) =>
      cell !== null && (columns[i][row] = cellOf(fields[i], String(cell), row))
    );
    if (Number.isNaN(columns[0][row])) throw mismatch(row, "it does not start with a time");
  }
  return columns;
}
