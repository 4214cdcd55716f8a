// The columns of a part of a query, each with the table's column that it stems from, and how stars,
// joins and unions combine such lists.
import type { Column } from "../../core/column.ts";
import { type Expression, type JoinRef, type Star, textIn } from "../syntax.ts";

/** The column of a table that a result's column stems from. */
export interface Meaning extends Partial<Column> {
  readonly table?: string;
  readonly column?: string;
  /** It sums up several rows. */
  readonly summary?: boolean;
}

/** A column of a table or a file. */
export interface Origin {
  readonly table: string;
  /** In lower case. */
  readonly column: string;
  /** The place where its table is read, such as `3`. Through the fifth use of a CTE it is `3/5`. */
  readonly scan: string;
}

export interface Traced {
  /** Empty if it stands for any number of columns that are not known. */
  readonly name: string;
  /** The name that its table has in FROM. */
  readonly owner?: string;
  readonly meaning?: Meaning;
  /** The columns whose values it passes on unchanged. After a UNION there are several. */
  readonly origins?: readonly Origin[];
  /** The columns that it is worked out from. */
  readonly inputs?: readonly Origin[];
  /** A column of USING, which only its table's name reaches. */
  readonly hidden?: boolean;
}

export const lower = (name: string | undefined): string => name?.toLowerCase() ?? "";
export const isUnknown = ({ name }: Traced): boolean => name === "";

export function originsOf(columns: readonly Traced[]): Origin[] {
  return columns.flatMap(({ origins = [] }) => origins);
}

/** The columns that some are, or are worked out from. */
export function sourcesOf(columns: readonly Traced[]): Origin[] {
  return [...new Set(columns.flatMap(({ origins = [], inputs = [] }) => [...origins, ...inputs]))];
}

/** Columns that are not known, and among which those of `inputs` may be. */
export function unknown(inputs: readonly Traced[] = []): Traced[] {
  return [{ name: "", origins: originsOf(inputs), inputs: sourcesOf(inputs) }];
}

/** The columns of a scope that a reference such as `speed` or `e.speed` may name. */
export function named(names: readonly string[], scope: readonly Traced[]): Traced[] {
  const [name, owner] = [lower(names.at(-1)), lower(names.at(-2))];
  const reachable = scope.filter((one) => owner ? one.owner === owner : !one.hidden);
  const found = reachable.filter((one) => lower(one.name) === name);
  if (found.length > 0) return found;
  const origins = originsOf(reachable.filter(isUnknown)).filter(({ column }) => column === name);
  if (origins.length > 0) return [{ name, origins }];
  // It may be worked out from any of what the unknown columns were.
  const inputs = sourcesOf(reachable.filter(isUnknown));
  return inputs.length > 0 ? [{ name, inputs }] : [];
}

/** The columns that `*` or `COLUMNS` stands for. */
export async function expanded(
  star: Star,
  scope: readonly Traced[],
  trace: (expression: Expression) => Promise<Traced>,
): Promise<readonly Traced[]> {
  const pattern = star.expr ? textIn(star.expr) : "";
  const matches = await Promise.try(() => new RegExp(pattern!)).catch(() => undefined);
  const own = scope.filter((one) =>
    star.relation_name ? one.owner === lower(star.relation_name) : !one.hidden
  );
  if (pattern === undefined || !matches || star.alias || own.length === 0) return unknown(scope);

  const exclusions = [
    ...star.exclude_list.map((column) => ({ column })),
    ...star.qualified_exclude_list,
  ];
  const columns: Traced[] = [];
  for (const one of own) {
    const is = ({ table, column }: { table?: string; column: string }) =>
      lower(column) === lower(one.name) && (!table || lower(table) === one.owner);
    if (!isUnknown(one) && (exclusions.some(is) || !matches.test(one.name))) continue;
    const replacement = star.replace_list.find(({ key }) => is({ column: key }));
    const { meaning, origins, inputs } = replacement ? await trace(replacement.value) : one;
    const name = star.rename_list.find(({ key }) => is(key))?.value ?? one.name;
    columns.push({ name, meaning, origins, inputs });
  }
  return columns;
}

export function renamed(
  columns: readonly Traced[],
  names: readonly string[] = [],
): readonly Traced[] {
  if (columns.slice(0, names.length).some(isUnknown)) return unknown(columns);
  return columns.map((one, i) => ({ ...one, name: names[i] ?? one.name }));
}

/** One column that has the values of two. It means what they have in common. */
function merged(one: Traced, other: Traced = { name: "" }): Traced {
  const [a, b] = [one.meaning, other.meaning];
  const both = { ...one, origins: originsOf([one, other]), inputs: sourcesOf([one, other]) };
  if (!a || !b || a.units !== b.units) return { ...both, meaning: undefined };
  const shared = Object.entries(a).filter(([name, value]) => value === b[name as keyof Meaning]);
  const meaning = { ...Object.fromEntries(shared), summary: a.summary || b.summary };
  return { ...both, meaning };
}

export function united(
  left: readonly Traced[],
  right: readonly Traced[],
  how: string,
): readonly Traced[] {
  const all = [...left, ...right];
  if (!how.startsWith("UNION")) return left;
  if (all.some(isUnknown)) return unknown(all);
  if (how === "UNION") return left.map((one, i) => merged(one, right[i]));
  const byName = Map.groupBy(all, ({ name }) => lower(name));
  return [...byName.values()].map(([one, other = one]) => merged(one, other));
}

/** The column on the other side of a join that USING or NATURAL pairs a column with. */
export function twinOf(join: JoinRef, one: Traced, side: readonly Traced[]): Traced | undefined {
  const name = lower(one.name);
  const isShared = join.ref_type === "NATURAL" || join.using_columns.map(lower).includes(name);
  if (one.hidden || !isShared) return undefined;
  return side.find((other) => !other.hidden && lower(other.name) === name);
}

export function joined(
  join: JoinRef,
  left: readonly Traced[],
  right: readonly Traced[],
): readonly Traced[] {
  const all = [...left, ...right];
  if (join.join_type === "SEMI" || join.join_type === "ANTI") return left;
  if (join.ref_type === "NATURAL" && all.some(isUnknown)) return unknown(all);
  const takesRight = ["RIGHT", "FULL", "OUTER"].includes(join.join_type);
  return [
    ...left.map((one) => {
      const twin = twinOf(join, one, right);
      return twin && takesRight ? merged(one, twin) : one;
    }),
    ...right.map((one) => twinOf(join, one, left) ? { ...one, hidden: true } : one),
  ];
}
