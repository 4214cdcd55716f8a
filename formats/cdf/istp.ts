// What the ISTP attributes say of a file's variables. A master's attributes override the file's,
// and where neither has any, the numbers of records tell which variables belong together.
import { type AdapterError, usageError } from "../../core/errors.ts";
import type { Values } from "../../core/table.ts";
import { SECOND } from "../../core/time.ts";
import type { Cdf, Variable } from "./file.ts";
import { readVariable } from "./values.ts";

export class Istp {
  readonly file: Cdf;
  readonly names: readonly string[];
  readonly #master: Cdf | undefined;

  constructor(file: Cdf, master?: Cdf) {
    this.file = file;
    this.#master = master;
    this.names = [...new Set([...master?.variables.keys() ?? [], ...file.variables.keys()])];
  }

  /** The variable's name as the file spells it. An exact match wins. */
  named(typed: string | undefined): string | undefined {
    return this.names.find((name) => name === typed) ??
      this.names.find((name) => name.toLowerCase() === typed?.toLowerCase());
  }

  /** An attribute that is text and not blank, of a variable or else of the file. */
  text(attribute: string, name?: string): string | undefined {
    const texts = this.#values(attribute, name).map((value) =>
      typeof value === "string" && value.replace(/\s+/g, " ")
    );
    return texts.find(Boolean) || undefined;
  }

  /** The file's DOI, without a prefix. */
  get doi(): string | undefined {
    return this.text("DOI")?.match(/10\.\S+/)?.[0];
  }

  /** The variable that an attribute names, if there is such a one. */
  pointer(attribute: string, name: string): string | undefined {
    return this.named(this.text(attribute, name));
  }

  /** The function that CDAWeb would compute a variable by, if it has no values of its own. */
  virtual(name: string): string | undefined {
    const [how, marked] = [
      this.text("FUNCT", name) ?? this.text("FUNCTION", name),
      this.text("VIRTUAL", name),
    ];
    const isVirtual = marked
      ? /^true$/i.test(marked)
      : how !== undefined && this.text("COMPONENT_0", name) !== undefined;
    return isVirtual && !(this.file.variables.get(name)?.records! > 1)
      ? how?.toLowerCase() ?? "a function"
      : undefined;
  }

  /**
   * The name that a variable's values are stored under. It is undefined for a virtual one that
   * helios cannot compute.
   */
  storedAs(name: string): string | undefined {
    if (!this.virtual(name)) return name;
    const source = this.pointer("COMPONENT_0", name);
    return this.virtual(name) === "alternate_view" && source && !this.virtual(source)
      ? source
      : undefined;
  }

  notComputed(name: string): AdapterError {
    const source = this.pointer("COMPONENT_0", name);
    return usageError(
      `${name} is a virtual variable, which CDAWeb computes by ${
        this.virtual(name)
      } and helios does not`,
      source && `${source} is what it is made from`,
    );
  }

  /**
   * A variable in the file. The master's stands in for one that the file lacks, or for values that
   * only it has.
   */
  variable(name: string): Variable {
    const [own, masters] = [this.file, this.#master].map((one) => one?.variables.get(name));
    return own && (own.records > 0 || own.variesByRecord || !masters?.records) ? own : masters!;
  }

  values(name: string): Promise<Values[]> {
    return readVariable(
      this.variable(name),
      this.#values("FILLVAL", name).find((value) => value !== undefined),
    );
  }

  /** The variable with the times of a variable's records, if one can be told. */
  axisOf(name: string): string | undefined {
    const stored = this.storedAs(name) ?? name;
    const { variesByRecord, records, sparse } = this.variable(stored);
    if (!variesByRecord) return undefined;
    const fits = (axis: string) => {
      const count = this.variable(axis).records;
      return records === count || records === 0 || (sparse !== undefined && records < count);
    };
    const declared = this.#declaredAxis(name) ?? this.#declaredAxis(stored);
    if (declared && fits(declared)) return declared;
    const alike = this.names.filter((axis) =>
      this.isTime(axis) && this.variable(axis).records === records
    );
    // A pointer that is wrong is put right only where there is no choice.
    return alike.length === 1 || !this.text("DEPEND_0", name) ? alike[0] : undefined;
  }

  isTime(name: string): boolean {
    const { type, cells, variesByRecord } = this.variable(name);
    return type.kind === "time" && cells === 1 && variesByRecord && !this.virtual(name);
  }

  /** An axis's times. THEMIS keeps them as seconds since 1970. */
  async times(axis: string): Promise<Float64Array> {
    const [values] = await this.values(axis) as Float64Array[];
    return this.isTime(axis) ? values : values.map((seconds) => Math.round(seconds * 1e6) / SECOND);
  }

  #declaredAxis(name: string): string | undefined {
    const epoch = this.pointer("DEPEND_0", name);
    const themis = epoch && this.virtual(epoch) === "comp_themis_epoch"
      ? this.pointer("COMPONENT_1", epoch)
      : undefined;
    const seconds = this.pointer("DEPEND_TIME", name) ?? themis;
    const own = epoch && this.storedAs(epoch);
    const isUsable = own && this.isTime(own) &&
      (!seconds || this.variable(own).records === this.variable(seconds).records);
    return isUsable
      ? own
      : seconds && this.variable(seconds).type.kind === "double"
      ? seconds
      : undefined;
  }

  /** The master's value, and the file's. */
  #values(attribute: string, name?: string): (string | Float64Array | undefined)[] {
    return [this.#master, this.file].map((one) =>
      (name === undefined ? one : one?.variables.get(name))?.attributes.get(attribute)
    );
  }
}
