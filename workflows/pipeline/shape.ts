// The keys that a pipeline may have, and their types.
import { z } from "zod";
import { nearest } from "../../core/nearest.ts";
import type { Mistakes } from "./mistakes.ts";

const text = z.string().min(1, "it is empty");
const time = z.union(
  [text, z.date(), z.number().transform(String)],
  'it should be a date or a text such as "7d"',
);
const columnType = z.enum(["double", "integer", "time", "text", "boolean", "list", "json"]);
const variable = z.string().regex(
  /^[A-Z_][A-Z0-9_]*$/i,
  "it should be the name of an environment variable, not the secret itself",
);

/** An object that refuses other keys, each with the nearest right one. */
function table<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  const names = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => issue.code === "unrecognized_keys" ? names.join(" ") : undefined,
  });
}

const auth = table({
  bearer_env: variable.optional(),
  key_env: variable.optional(),
  header: z.string().regex(/^[\w-]+$/, "it should be a header's name").optional(),
  query: text.optional(),
  username_env: variable.optional(),
  password_env: variable.optional(),
});

const shape = table({
  start: time.optional(),
  end: time.optional(),
  params: z.record(z.string(), z.union([z.string(), z.number(), z.boolean(), z.array(z.string())]))
    .optional(),
  source: z.array(table({
    name: text,
    dataset: text,
    url: text,
    records: z.string().optional(),
    time: text,
    time_unit: z.enum(["s", "ms"]).optional(),
    columns: z.record(
      z.string(),
      z.preprocess(
        (column) => typeof column === "string" ? { type: column } : column,
        table({
          type: columnType,
          from: text.optional(),
          units: text.optional(),
          description: text.optional(),
        }),
      ),
    ),
    key: z.array(text).optional(),
    events: z.boolean().optional(),
    partition: z.enum(["day", "month", "year", "all"]).optional(),
    paging: table({
      kind: z.enum(["cursor", "offset", "page"]),
      param: text,
      next: text.optional(),
      first: z.int().min(0).optional(),
    }).optional(),
    auth: auth.optional(),
  })).optional(),
  step: z.array(
    table({
      name: text,
      sql: text.optional(),
      file: text.optional(),
      checks: z.array(text).optional(),
    }),
  )
    .optional(),
  target: z.array(
    table({
      from: text,
      path: text.optional(),
      url: text.optional(),
      url_env: variable.optional(),
      postgres_env: variable.optional(),
      table: text.optional(),
      auth: auth.optional(),
      text: text.optional(),
      chat: z.enum(["slack", "teams", "discord"]).optional(),
      state: text.optional(),
      mode: z.enum(["replace", "append", "upsert"]).optional(),
      key: z.array(text).optional(),
      allow_gaps: z.boolean().optional(),
    }),
  ).optional(),
});

const KINDS: Record<string, string> = {
  string: "text",
  array: "a list",
  object: "a table",
  record: "a table",
};

/** No message repeats a value, since a secret may have been written where it does not belong. */
export function checkShape(pipeline: unknown, mistakes: Mistakes): void {
  for (const issue of shape.safeParse(pipeline).error?.issues ?? []) {
    if (issue.code === "unrecognized_keys") {
      const known = issue.message.split(" ");
      for (const key of issue.keys) {
        const [guess] = nearest(key, known);
        mistakes.add(
          [...issue.path, key],
          `unknown key; ${guess ? `did you mean ${guess}?` : `known: ${known.join(", ")}`}`,
        );
      }
    } else if (issue.code === "invalid_value") {
      mistakes.add(issue.path, `it should be one of ${issue.values.join(", ")}`);
    } else if (issue.code !== "invalid_type") mistakes.add(issue.path, issue.message);
    else if (issue.message.endsWith("undefined")) mistakes.add(issue.path, "it is missing");
    else if (issue.path.length === 1 && issue.expected === "array") {
      mistakes.add(issue.path, `write each one under [[${String(issue.path[0])}]]`);
    } else {mistakes.add(
        issue.path,
        `it should be ${KINDS[issue.expected] ?? `a ${issue.expected}`}`,
      );}
  }
}
