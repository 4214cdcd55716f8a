// Whole-process timings. A command and its baseline take turns, so that a busy moment costs both
// alike.
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../", import.meta.url));

export interface Job {
  /** The arguments of `deno`, or a whole command line if `program` is given. */
  args: string[];
  program?: string;
  env?: Record<string, string>;
  /** Runs before each timing, untimed. */
  before?(): void | Promise<void>;
  /** What its output must hold, so that a fast failure is no result. */
  expect?: string;
}

export interface Measured {
  ms: number;
  mib: number;
}

export interface Result {
  name: string;
  measured: Measured;
  baseline: string;
  baselineMs: number;
  target?: number;
  mostMib?: number;
}

export async function once(
  { args, program = Deno.execPath(), env, before, expect }: Job,
): Promise<Measured> {
  await before?.();
  const start = performance.now();
  const { code, stdout, stderr } = await new Deno.Command("/usr/bin/time", {
    args: ["-f", "%M", program, ...args],
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", ...env },
    cwd: ROOT,
    stdout: expect ? "piped" : "null",
  }).output().then((output) => ({
    code: output.code,
    stdout: expect ? output.stdout : undefined,
    stderr: output.stderr,
  }));
  const ms = performance.now() - start;
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (code !== 0 || (expect && !(out + err).includes(expect))) {
    throw new Error(`${args.join(" ")} went wrong: ${out.slice(0, 300)}${err}`);
  }
  return { ms, mib: Number(err.trim().split("\n").at(-1)) / 1024 };
}

/** The best time and the highest memory of each job. */
export async function race(jobs: Job[], runs: number): Promise<Measured[]> {
  const best = jobs.map(() => ({ ms: Infinity, mib: 0 }));
  for (let run = 0; run < runs; run++) {
    for (const [i, job] of jobs.entries()) {
      const { ms, mib } = await once(job);
      best[i] = { ms: Math.min(best[i].ms, ms), mib: Math.max(best[i].mib, mib) };
    }
  }
  return best;
}
