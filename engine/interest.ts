// What a query reads of a table. A note that is about anything else is not worth its reader's time.
import type { Span } from "../core/span.ts";

export interface Interest {
  /** It has no condition on the table's times or ids, and joins it to nothing. */
  isPlain(): Promise<boolean>;
  /** It names a column or shows it. For `*`, it shows all of them. */
  reads(column: string): Promise<boolean>;
  /** A column's name stands somewhere in it. This is quicker to tell than the rest. */
  mentions(column: string): boolean;
  /** It has a condition on a column. */
  tests(column: string): Promise<boolean>;
  /** Times that were loaded, and that turned out to have no say in the answer. */
  readonly passedOver: readonly Span[];
}
