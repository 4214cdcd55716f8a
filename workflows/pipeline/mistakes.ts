import { AdapterError } from "../../core/errors.ts";

export type Place = readonly PropertyKey[];

/** Collects what is wrong with a pipeline, so that all of it is told at once. */
export class Mistakes {
  readonly #found: { place: Place; problem: string }[] = [];

  /** `text` is the file's, for line numbers. */
  constructor(readonly name: string, readonly text = "") {}

  add(place: Place, problem: string): void {
    this.#found.push({ place, problem });
  }

  /** Adds what some work throws. */
  attempt<T>(place: Place, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.addError(place, error);
    }
  }

  addError(place: Place, thrown: unknown): void {
    const { message, hint } = AdapterError.from(thrown);
    this.add(
      place,
      [message.split("\n\n")[0].replaceAll("\n", " "), hint].filter(Boolean).join(": "),
    );
  }

  throwIfAny(): void {
    if (this.#found.length === 0) return;
    const mistakes = this.#found.map(({ place, problem }) => ({
      line: this.#lineOf(place),
      place: spell(place),
      problem,
    }))
      .sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
    const lines = mistakes.map(({ line, place, problem }) =>
      `  ${line ? `line ${line}, ` : ""}${place && `${place}: `}${problem}`
    );
    const count = lines.length === 1 ? "a mistake" : `${lines.length} mistakes`;
    throw new AdapterError("INVALID_CONFIG", `${this.name} has ${count}:\n${lines.join("\n")}`, {
      context: { lines: true, mistakes },
    });
  }

  /** The TOML parser keeps no positions, so the table's header and then the key are looked for. */
  #lineOf([first, index, ...inner]: Place): number | undefined {
    const lines = this.text.split("\n").map((line) => line.replace(/[\s"']/g, ""));
    const headers = [...lines.keys()].filter((i) => lines[i].startsWith(`[[${String(first)}]]`));
    const from = typeof index === "number" ? headers[index] : 0;
    if (from === undefined) return undefined;
    const key = String(typeof index === "number" ? inner[0] : first);
    const next = lines.findIndex((line, i) => i > from && line.startsWith("[["));
    const inside = (i: number) => i >= from && (typeof index !== "number" || next < 0 || i < next);
    const found = lines.findIndex((line, i) =>
      inside(i) && (line.startsWith(`${key}=`) || line.includes(`${key}]`))
    );
    return found >= 0 ? found + 1 : typeof index === "number" ? from + 1 : undefined;
  }
}

/** `step 2, checks` */
function spell(place: Place): string {
  return place.map((part, i) =>
    typeof part === "number"
      ? ` ${part + 1}`
      : `${i === 0 ? "" : i === 2 ? ", " : "."}${String(part)}`
  ).join("");
}
