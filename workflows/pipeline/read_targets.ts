// Reads a pipeline's targets, and finds every mistake in them that needs no database.
import { env } from "../../core/env.ts";
import { secretIn } from "../../core/net/credentials.ts";
import { DATA_FORMATS, formatOfFile } from "../../output/formats.ts";
import { type AddMistake, checkAuth, checkIsSet, shownName } from "./auth.ts";
import type { AnyTarget, PipelineTarget, PostgresTarget, Webhook } from "./types.ts";

export interface Target extends Partial<PipelineTarget & Webhook & PostgresTarget> {
  from: string;
  kind: "file" | "webhook" | "postgres";
  /** What reports call it. It holds no secret. */
  name: string;
  /** A file's path resolved, or the folder of a webhook's state. */
  file: string;
}

export interface Surroundings {
  /** The name of the folder for webhooks' state. */
  readonly state: string;
  readonly needsSecrets: boolean;
  located(path: string): string;
}

/** The keys that say where each kind writes, and the others that only it takes. */
const KINDS = {
  file: { places: ["path"], own: ["mode", "allow_gaps"] },
  webhook: { places: ["url", "url_env"], own: ["auth", "text", "chat", "state"] },
  postgres: { places: ["postgres_env"], own: ["table", "mode", "allow_gaps"] },
} as const;

export function readTarget(given: AnyTarget, around: Surroundings, add: AddMistake): Target {
  const target = { ...given, kind: "file", name: "", file: "" } as Target;
  const has = (field: keyof Target) => target[field] !== undefined;
  const kinds = (["file", "webhook", "postgres"] as const).flatMap((kind) =>
    KINDS[kind].places.filter(has).map(() => kind)
  );
  if (kinds.length !== 1) {
    add(
      kinds.length === 0 ? ["path"] : [],
      `${
        kinds.length === 0 ? "it is missing; " : ""
      }a target needs one of path, url, url_env and postgres_env`,
    );
    return target;
  }
  const [kind] = kinds;
  for (const field of new Set(Object.values(KINDS).flatMap(({ own }) => own))) {
    if (has(field) && !(KINDS[kind].own as readonly string[]).includes(field)) {
      add([field], `a ${kind} target does not take it`);
    }
  }
  if (kind === "webhook") return { ...target, kind, ...readWebhook(target, around, add) };

  const { path, table, postgres_env, mode, key } = target;
  if (mode === "upsert" && !key?.length) add(["key"], "an upsert needs a key");
  if (key && (mode === undefined || mode === "replace" || mode === "append")) {
    add(["key"], 'a key is for mode = "upsert"');
  }
  if (kind === "postgres") {
    if (!/^[^.\0]+(\.[^.\0]+)?$/.test(table ?? "")) {
      add(["table"], 'it should be a table\'s name, like "kp" or "space.kp"');
    }
    if (around.needsSecrets) checkIsSet(postgres_env, ["postgres_env"], add);
    return { ...target, kind, name: String(table) };
  }
  if (typeof path !== "string") return target;
  if (!/\.duckdb$/i.test(path) && !DATA_FORMATS.includes(formatOfFile(path)!)) {
    add(["path"], `it should end in .duckdb, .${DATA_FORMATS.join(", .")}`);
  }
  return { ...target, name: path, file: around.located(path) };
}

function readWebhook(
  { url, url_env, key, auth, state, chat, text }: Target,
  around: Surroundings,
  add: AddMistake,
): Pick<Target, "name" | "file"> {
  const { needsSecrets, located } = around;
  if (!key?.length) add(["key"], "a webhook needs a key, by which it knows what it has sent");
  if (chat && text === undefined) add(["text"], 'a chat tool needs a message, like "Kp {kp}"');
  if (url === undefined && needsSecrets) checkIsSet(url_env, ["url_env"], add);
  const typed = url ?? (/^\w+$/.test(String(url_env)) ? env(String(url_env)) : undefined);
  const address = typed === undefined ? undefined : URL.parse(String(typed));
  if (address === null || (address && !/^https?:$/.test(address.protocol))) {
    add(
      [url ? "url" : "url_env"],
      `${url ? "it" : "its value"} should be an http or https address`,
    );
  } else if (url && secretIn(address!)) {
    add(["url"], `its ${secretIn(address!)} belongs in auth, or the address in url_env`);
  }
  checkAuth(auth, address, needsSecrets, add);
  // A chat tool's address has its secret in its path, even where it is written out.
  const name = `webhook ${url ? address?.host : shownName(url_env) ?? ""}`.trim();
  return { name, file: located(typeof state === "string" ? state : around.state) };
}

/** What two targets that write to one place have in common. */
export function placeOf(
  { kind, file, from, url, url_env, postgres_env, table }: Target,
): string | undefined {
  if (kind === "postgres") return `${postgres_env} ${table}`;
  if (kind === "webhook") return `${url ?? url_env} ${from}`;
  return /\.duckdb$/i.test(file) ? `${file} ${from}` : file || undefined;
}
