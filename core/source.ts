import type { Credential } from "./credentials.ts";
import type { Dataset, Parameter, View } from "./dataset.ts";

/** A service, and the tables that it offers. */
export interface Source {
  /** Its name on the command line and its schema in SQL, in snake case. */
  readonly name: string;
  /** What it is. */
  readonly description: string;
  /** Its tables. */
  readonly tables: readonly (Dataset | View)[];
  /** The parameters that all of its tables take. */
  readonly parameters?: Readonly<Record<string, Parameter>>;
  /** Requests a second. The default is 10. */
  readonly rate?: number;
  /** What its hosts are told about who is asking. */
  readonly credentials?: readonly Credential[];
}
