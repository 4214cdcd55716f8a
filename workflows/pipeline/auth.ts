// The `auth` of a pipeline's source or webhook, which names its secrets by their environment
// variables.
import { env } from "../../core/env.ts";
import type { Credential } from "../../core/net/credentials.ts";
import { isLoopback } from "../../core/net/route.ts";
import { isObject } from "../../formats/json.ts";
import type { Place } from "./mistakes.ts";
import type { PipelineSource } from "./types.ts";

type Auth = NonNullable<PipelineSource["auth"]>;
export type AddMistake = (place: Place, problem: string) => void;

export function credentialOf(auth: Auth, host: string): Credential {
  const { bearer_env, key_env, header, query, username_env, password_env } = auth;
  const [key = "", username = "", password = ""] = [
    bearer_env ?? key_env,
    username_env,
    password_env,
  ].map((name) => name && env(name));
  const how = bearer_env
    ? { headers: { Authorization: `Bearer ${key}` } }
    : header
    ? { headers: { [header]: key } }
    : query
    ? { query: { [query]: key } }
    : { basic: { username, password } };
  return { host, hint: `check ${bearer_env ?? key_env ?? password_env}`, ...how };
}

/** A variable's name to show. One that is not in capitals may be the secret itself. */
export function shownName(name: unknown): string | undefined {
  return /^[A-Z][A-Z_]*\d?$/.test(String(name)) ? String(name) : undefined;
}

export function checkIsSet(name: unknown, place: Place, add: AddMistake): void {
  if (!/^\w+$/.test(String(name)) || env(String(name))) return;
  add(place, ["the environment variable", shownName(name), "is not set"].filter(Boolean).join(" "));
}

export function checkAuth(
  auth: Auth | undefined,
  address: URL | null | undefined,
  needsSecrets: boolean,
  add: AddMistake,
): void {
  if (!isObject(auth)) return;
  if (address?.protocol === "http:" && !isLoopback(address)) {
    add(["auth"], "credentials need an https address");
  }
  if (
    !["bearer_env", "header,key_env", "key_env,query", "password_env,username_env"].includes(
      Object.keys(auth).sort().join(),
    )
  ) {
    const forms = "bearer_env, or key_env with header or query, or username_env with password_env";
    add(["auth"], `it takes ${forms}; secrets are named by environment variable only`);
  }
  for (const [field, name] of Object.entries(auth)) {
    if (needsSecrets && field.endsWith("_env")) checkIsSet(name, ["auth", field], add);
  }
}
