// Where each command's code is. It is imported when the command is run, so that each loads only
// what it uses.
import type { Runner } from "./session.ts";

export const RUNNERS: Record<string, () => Promise<Runner>> = {
  fetch: async () => (await import("./fetch.ts")).fetch,
  sql: async () => (await import("./sql.ts")).sql,
  plot: async () => (await import("./plot.ts")).plot,
  cite: async () => (await import("./cite.ts")).cite,
  diff: async () => (await import("./diff.ts")).diff,
  lineage: async () => (await import("./lineage.ts")).lineage,
  run: async () => (await import("./run.ts")).run,
  now: async () => (await import("./now.ts")).now,
  serve: async () => (await import("./serve.ts")).serve,
  sources: async () => (await import("./sources.ts")).sources,
  "cache ls": async () => (await import("./cache.ts")).ls,
  "cache path": async () => (await import("./cache.ts")).path,
  "cache verify": async () => (await import("./cache.ts")).verify,
  "cache rebuild": async () => (await import("./cache.ts")).rebuild,
  "cache prune": async () => (await import("./cache.ts")).prune,
  "bundle create": async () => (await import("./bundle.ts")).create,
  "bundle verify": async () => (await import("./bundle.ts")).verify,
  doctor: async () => (await import("./doctor.ts")).doctor,
  completions: async () => (await import("./completions.ts")).completions,
};
