// A query that chooses its own spans may ask for far more than its author thought, so it gets a
// limit of requests. Past it nothing is downloaded, and the cache answers.
import { AdapterError } from "../core/errors.ts";
import type { Run } from "./run.ts";

const MOST_REQUESTS = 200;

export class Allowance {
  /** Why nothing more may be downloaded, once that is so. */
  refusal: AdapterError | undefined;
  readonly #run: Run;
  #spent = 0;

  constructor(run: Run) {
    this.#run = run;
  }

  /** Counts a request, and tells whether it may be made. */
  take(): boolean {
    this.#spent++;
    return this.hasRoomFor(0);
  }

  /** Whether so many more requests may be made. A dry run lists them all. */
  hasRoomFor(count: number): boolean {
    const { yes, dryRun } = this.#run.options;
    if (this.#spent + count <= MOST_REQUESTS || yes) return !this.refusal;
    const problem = `the query needs more than ${MOST_REQUESTS} requests`;
    if (dryRun) this.#run.say("note", `${problem}, so it fetches nothing without --yes`);
    else {
      this.refusal ??= new AdapterError("NOT_FOUND", `it was not fetched, since ${problem}`, {
        hint:
          "pass --yes to fetch it all, --dry-run to see the requests, or narrow the query's times",
      });
    }
    return !this.refusal;
  }
}
