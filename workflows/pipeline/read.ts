// Reads a pipeline and finds every mistake that needs no database.
import { parse, TomlError } from "smol-toml";
import { isObject } from "../../formats/json.ts";
import { statementsOf } from "../../sql/reading/statement.ts";
import { secretIn } from "../../core/net/credentials.ts";
import { usageError } from "../../core/errors.ts";
import { expandHome, readUserText } from "../../core/files.ts";
import { nearest } from "../../core/nearest.ts";
import { dirname, resolve } from "../../core/path.ts";
import { columnProblem, nameProblem } from "../../core/soundness.ts";
import { parseMoment, parseWindow, type TimeInput } from "../../core/window.ts";
import { type AddMistake, checkAuth } from "./auth.ts";
import { Mistakes } from "./mistakes.ts";
import { placeOf, readTarget, type Target } from "./read_targets.ts";
import { checkShape } from "./shape.ts";
import type { Pipeline, PipelineOptions, PipelineSource, PipelineStep } from "./types.ts";

export type Step = PipelineStep & { sql: string };

export interface Checked extends Pick<Pipeline, "start" | "end" | "params"> {
  sources: PipelineSource[];
  steps: Step[];
  targets: Target[];
  /** The folder that its paths are taken from. */
  base: string;
  mistakes: Mistakes;
}

function parseToml(path: string, text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold a secret by mistake.
    const problem = error.message.split("\n")[0].replace(/^Invalid TOML document: /, "");
    throw usageError(
      `${path} is not valid TOML at line ${error.line}, column ${error.column}: ${problem}`,
      "text needs straight quotes around it",
    );
  }
}

/** A TOML date is a whole day, and a time without an offset is UTC: its own spelling says which. */
function asTime(value: unknown): TimeInput | undefined {
  return value instanceof Date && "isDate" in value
    ? value.toISOString()
    : typeof value === "number"
    ? String(value)
    : value as TimeInput;
}

/** `gim.tec.center = "code"` is nested tables in TOML. */
function flat(params: unknown, prefix = ""): [string, unknown][] {
  return Object.entries(params as object).flatMap(([name, value]) =>
    isObject(value) ? flat(value, `${prefix}${name}.`) : [[prefix + name, value]]
  );
}

export function readPipeline(
  given: string | Pipeline,
  options: PipelineOptions,
  taken: readonly string[],
  now: number,
): Checked {
  const text = typeof given === "string" ? readUserText(given) : "";
  const document = { ...typeof given === "string" ? parseToml(given, text) as Pipeline : given };
  if (isObject(document.params)) {
    document.params = Object.fromEntries(flat(document.params)) as Pipeline["params"];
  }
  const base = typeof given === "string" ? dirname(resolve(expandHome(given))) : resolve(".");
  const located = (path: string) => resolve(base, expandHome(path));
  const mistakes = new Mistakes(typeof given === "string" ? given : "the pipeline", text);
  checkShape(document, mistakes);

  // From here on, a part whose shape is wrong is passed over: it has its mistake already.
  const entries = <T>(list: T[] | undefined) =>
    [...(Array.isArray(list) ? list : []).entries()].filter(([, entry]) => isObject(entry));
  const [start, end] = (["start", "end"] as const).map((side) => {
    const time = options[side] ?? asTime(document[side]);
    return (typeof time === "string" || time instanceof Date) &&
        mistakes.attempt([side], () => parseMoment(time, now))
      ? time
      : undefined;
  });
  if (start && end) mistakes.attempt(["end"], () => parseWindow(start, end, now));

  const needsSecrets = !options.offline && !options.dryRun && options.asOf === undefined;
  const sources = entries(document.source).map(([i, source]) => {
    const twice = document.source!.slice(0, i).some((other) =>
      other?.name === source.name && other?.dataset === source.dataset
    );
    if (twice || taken.includes(source.name)) {
      mistakes.add(
        ["source", i, "name"],
        `${source.name}${twice ? `.${source.dataset}` : ""} is a source already`,
      );
    }
    checkSource(
      source,
      needsSecrets,
      (place, problem) => mistakes.add(["source", i, ...place], problem),
    );
    return source;
  });

  const names: string[] = [];
  const steps = entries(document.step).map(([i, step]): Step => {
    const { name, file, checks } = step;
    const problem = typeof name === "string" &&
      (names.includes(name) ? `there is a step ${name} already` : nameProblem(name));
    if (problem) mistakes.add(["step", i, "name"], problem);
    names.push(String(name), ...checks ? [`${name}_rejects`] : []);
    if ((step.sql === undefined) === (file === undefined)) {
      mistakes.add(["step", i], "it needs either sql or file");
    }
    const sql = typeof file === "string"
      ? mistakes.attempt(["step", i, "file"], () => readUserText(located(file)))
      : step.sql;
    const parts = typeof sql === "string" && sql ? statementsOf(sql) : [""];
    if (parts.length !== 1) {
      mistakes.add(
        ["step", i, file ? "file" : "sql"],
        `it should be one query, and is ${parts.length}`,
      );
    }
    return { ...step, sql: parts[0] };
  });

  const stem = typeof given === "string" ? given.replace(/^.*[/\\]|\.toml$/gi, "") : "pipeline";
  const around = { located, state: `${stem}.state`, needsSecrets: !options.dryRun };
  const written = new Set<string>();
  const targets = entries(document.target).map(([i, one]) => {
    const add: AddMistake = (place, problem) => mistakes.add(["target", i, ...place], problem);
    const { from } = one;
    if (typeof from === "string" && !names.includes(from) && !/^\w+\.\w+$/.test(from)) {
      add(
        ["from"],
        `there is no step ${from}${nearest(from, names).map((name) => `; did you mean ${name}?`)}`,
      );
    }
    const target = readTarget(one, around, add);
    const place = placeOf(target);
    if (place && written.has(place)) {
      add(target.path ? ["path"] : [], "an earlier target writes there too");
    }
    if (place) written.add(place);
    return target;
  });
  if (steps.length + targets.length === 0) mistakes.add([], "it has no [[step]] and no [[target]]");
  mistakes.throwIfAny();
  return {
    start,
    end,
    params: { ...document.params, ...options.params },
    sources,
    steps,
    targets,
    base,
    mistakes,
  };
}

function checkSource(
  source: PipelineSource,
  needsSecrets: boolean,
  add: AddMistake,
): void {
  const { url, columns, key, paging, auth } = source;
  for (const field of ["name", "dataset"] as const) {
    const problem = typeof source[field] === "string" && nameProblem(source[field]);
    if (problem) add([field], problem);
  }
  const names = Object.keys(isObject(columns) ? columns : {});
  for (const name of names.filter(columnProblem)) {
    add(
      ["columns", name],
      `${columnProblem(name)}; name it so, and give its field as { type = …, from = … }`,
    );
  }
  for (const name of Array.isArray(key) ? key : []) {
    if (name !== "event_time" && !names.includes(name)) add(["key"], `there is no column ${name}`);
  }
  if (paging?.kind === "cursor" && !paging.next) {
    add(["paging", "next"], "a cursor needs the field that holds the next one");
  }

  const address = typeof url === "string"
    ? URL.parse(url.replace(/\{(start|end)\}/g, "0"))
    : undefined;
  if (address === null || (address && !/^https?:$/.test(address.protocol))) {
    add(["url"], "it should be an http or https address");
  } else if (address) {
    if (/\{(?!(start|end)\})/.test(url)) add(["url"], "only {start} and {end} can be filled in");
    if (secretIn(address)) {
      add(["url"], `its ${secretIn(address)} belongs in auth, named by an environment variable`);
    }
  }
  checkAuth(auth, address, needsSecrets, add);
}
