import { plural, printable } from "../core/text.ts";
import { formatDuration, SECOND } from "../core/time.ts";
import { jsonDocument, jsonEncoder } from "../output/json.ts";
import type { Checkup } from "../workflows/doctor/doctor.ts";
import { aligned } from "./layout.ts";
import type { Session } from "./session.ts";

export async function doctor(session: Session): Promise<number> {
  const format = session.formatAmong(["text", "table", "json", "ndjson"]);
  await using helios = await session.helios();
  let checkups: Checkup[] = [];
  await session.write(async () => {
    checkups = await helios.doctor(session.operands, session.options);
    if (format === "ndjson") {
      return [
        ...jsonEncoder(format, (all: Checkup[]) => all.map((one) => JSON.stringify(one))).add(
          checkups,
        ),
      ].join("");
    }
    return format === "json" ? jsonDocument(checkups) : asText(checkups);
  });
  const failing = checkups.filter(({ status }) => status === "fail").length;
  session.say(`${plural(checkups.length, "dataset")}, ${failing} failing`);
  return failing > 0 ? 1 : 0;
}

function asText(checkups: readonly Checkup[]): string {
  const heads = aligned(
    checkups.map(({ status, table, reachable, credentials, rows, age, schema }) => [
      status,
      table,
      credentials && credentials !== "ok"
        ? `credentials ${credentials}`
        : reachable === null
        ? ""
        : reachable
        ? "reachable"
        : "unreachable",
      age === null
        ? (rows === 0 ? "no rows" : "")
        : `newest row ${formatDuration(Math.abs(age) * SECOND)} ${age < 0 ? "ahead" : "old"}`,
      schema ? `schema ${schema}` : "",
    ]),
  ).split("\n");
  const lines = checkups.flatMap(({ status, problems, drift, hint }, i) => {
    const changes = drift.map(({ field, change, expected, observed }) =>
      change === "new"
        ? `new field ${field} (${observed}), not mapped`
        : change === "missing"
        ? `missing field ${field}`
        : `${field} is ${observed}, not ${expected}`
    );
    const details = [
      ...problems,
      ...changes,
      ...hint && status === "fail" ? [`hint: ${hint}`] : [],
    ];
    return [heads[i].slice(2), ...details.map((line) => `      ${line}`)];
  });
  return lines.map((line) => `${printable(line)}\n`).join("");
}
