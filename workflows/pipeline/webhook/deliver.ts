// A webhook target: each key is delivered once.
import { AdapterError } from "../../../core/errors.ts";
import { sha256 } from "../../../core/hash.ts";
import { join } from "../../../core/path.ts";
import { plural } from "../../../core/text.ts";
import { rowsAsJson } from "../../../output/json.ts";
import { querySheet } from "../../../output/query_sheet.ts";
import { textOf, valueAt } from "../../../output/sheet.ts";
import type { HeliosOptions } from "../../workspace.ts";
import type { Query } from "../../../query/query.ts";
import type { Target } from "../read_targets.ts";
import { relationOf } from "../script.ts";
import type { StageResult, Webhook } from "../types.ts";
import type { Chat } from "./chats.ts";
import { type Batch, namesIn, Outbox } from "./outbox.ts";
import { Sender } from "./post.ts";
import { filledIn } from "./template.ts";

const BATCH = 100;
const RESEND = "run the pipeline with --resend to send them again, or remove them";

/** `resend` gives the dead letters another try. */
export async function deliver(
  query: Query,
  target: Target,
  http: HeliosOptions,
  resend = false,
): Promise<Partial<StageResult>> {
  const { run } = query;
  using outbox = await Outbox.open(await folderOf(target), run);
  const sender = new Sender(target as Webhook, http, run.signal);
  for (const letter of resend ? outbox.letters("dead") : []) await outbox.move(letter, "dead");
  const held = new Set(
    [...outbox.letters("waiting"), ...outbox.letters("dead")].flatMap(({ keys }) => keys),
  );
  const { rows_in, batches } = await newBatches(
    query,
    target,
    sender.chat,
    (key) => !outbox.delivered.has(key) && !held.has(key),
  );
  await outbox.add(batches);

  let rows_out = 0, refusal: number | undefined;
  for (const letter of outbox.letters("waiting")) {
    const isOwed = letter.keys.some((key) => !outbox.delivered.has(key));
    const status = isOwed ? await sender.post(letter) : undefined;
    await (status ? outbox.move(letter, "waiting") : outbox.markDelivered(letter));
    if (isOwed && !status) rows_out += letter.rows;
    refusal ??= status;
  }
  await outbox.delivered.trim();
  const kept = deadLettersIn(outbox.folder);
  if (refusal) {
    throw new AdapterError(
      "UPLOAD_FAILED",
      `it refused a batch with status ${refusal}, which leaves ${kept}`,
      { hint: RESEND },
    );
  }
  return { rows_in, rows_out, ...kept && { problem: `it has ${kept}; ${RESEND}` } };
}

/** What earlier runs have left undelivered, for a dry run. It writes nothing. */
export async function stillOwed(target: Target): Promise<string | undefined> {
  const folder = await folderOf(target);
  const [dead, { length }] = [deadLettersIn(folder), namesIn(folder, "waiting")];
  const owed = [
    ...length > 0
      ? [`it is still owed ${plural(length, "batch", "batches")}, which the next run sends`]
      : [],
    ...dead ? [`it has ${dead}; ${RESEND}`] : [],
  ];
  return owed.join("; ") || undefined;
}

/** It goes by the variable's name, so a new secret address is owed no more than the old one was. */
async function folderOf({ file, from, url, url_env, key, text }: Target): Promise<string> {
  const identity = await sha256(JSON.stringify([url_env ?? url, key, text !== undefined]));
  return join(file, `${from}-${identity.slice(0, 8)}`);
}

function deadLettersIn(folder: string): string | undefined {
  const { length } = namesIn(folder, "dead");
  return length > 0 ? `${plural(length, "dead letter")} in ${join(folder, "dead")}` : undefined;
}

async function newBatches(
  { database, run }: Query,
  { from, key, text }: Target,
  chat: Chat,
  isNew: (key: string) => boolean,
): Promise<{ rows_in: number; batches: Batch[] }> {
  const { headings, blocks } = await querySheet(
    await database.run(`from ${relationOf(from)}`),
    run.signal,
  );
  const names = headings.map(({ name }) => name.toLowerCase());
  /** The new rows by their keys, each as JSON or as a message. */
  const news = new Map<string, string[]>();
  let rows_in = 0;
  for await (const block of blocks) {
    for (const [row, json] of rowsAsJson(headings)(block).entries()) {
      const cell = (name: string) => {
        const i = names.indexOf(name.toLowerCase());
        const value = valueAt(block.columns[i], row);
        return value === null ? null : textOf(value, headings[i].kind);
      };
      const id = JSON.stringify(key!.map(cell));
      if (isNew(id)) {
        news.set(id, [
          ...news.get(id) ?? [],
          text ? filledIn(text, (name) => cell(name) ?? "NULL", chat.escaped) : json,
        ]);
      }
    }
    rows_in += block.length;
  }
  const size = text ? 1 : BATCH;
  const batches = [...Map.groupBy(news, (_, i) => Math.floor(i / size)).values()].map((own) => {
    const rows = own.flatMap(([, rows]) => rows);
    const body = text ? JSON.stringify({ text: rows.join("\n") }) : `{"rows":[${rows}]}`;
    return { id: crypto.randomUUID(), keys: own.map(([key]) => key), rows: rows.length, body };
  });
  return { rows_in, batches };
}
