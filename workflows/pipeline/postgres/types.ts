// DuckDB's types as PostgreSQL's, and their values as the text that COPY reads.

const PLAIN: [duckdb: RegExp, postgres: string][] = [
  [/^BOOLEAN$/, "boolean"],
  [/^(U?TINYINT|U?SMALLINT|INTEGER)$/, "integer"],
  [/^(BIGINT|UINTEGER)$/, "bigint"],
  [/^(UBIGINT|U?HUGEINT|BIGNUM|DECIMAL\(\d+,\d+\))$/, "numeric"],
  [/^(FLOAT|DOUBLE)$/, "double precision"],
  [/^TIMESTAMP[\w ]*$/, "timestamp with time zone"],
  [/^DATE$/, "date"],
  [/^TIME$/, "time without time zone"],
  [/^INTERVAL$/, "interval"],
  [/^UUID$/, "uuid"],
  [/^(VARCHAR|ENUM\(.*\)|"NULL")$/s, "text"],
];

/**
 * The other types of an existing column that take a type's values, or else fail, and never round
 * them.
 */
const ALSO: Record<string, RegExp> = {
  integer: /^(smallint|bigint|numeric|double precision)$/,
  bigint: /^(smallint|integer|numeric)$/,
  "double precision": /^numeric$/,
  "timestamp with time zone": /^timestamp without time zone$/,
  text: /^character varying/,
  jsonb: /^json$/,
};

export function fits(type: string, existing: string): boolean {
  return type === existing || (ALSO[type]?.test(existing) ?? false);
}

/**
 * A column's type in PostgreSQL, and DuckDB's SQL for its text. Whatever has no plain type there is
 * JSON.
 */
export function converted(column: string, duckdb: string): { type: string; sql: string } {
  const plainOf = (own: string) => PLAIN.find(([names]) => names.test(own))?.[1];
  const plain = plainOf(duckdb);
  if (plain) return { type: plain, sql: column };
  if (duckdb === "BLOB") return { type: "bytea", sql: `'\\x' || hex(${column})` };
  const element = /\[\d*\]$/.test(duckdb) && plainOf(duckdb.replace(/\[\d*\]$/, ""));
  if (!element) return { type: "jsonb", sql: duckdb === "JSON" ? column : `to_json(${column})` };
  const quoted =
    `coalesce('"' || replace(replace(one::varchar, '\\', '\\\\'), '"', '\\"') || '"', 'NULL')`;
  return {
    type: `${element}[]`,
    sql: `'{' || array_to_string(list_transform(${column}, lambda one: ${quoted}), ',') || '}'`,
  };
}
