// A chat message, such as "Kp {kp} at {event_time}".
import { printable } from "../../../core/text.ts";

const FIELD = /\{([^{}]+)\}/g;

export function fieldsOf(template: string): string[] {
  return [...template.matchAll(FIELD)].map(([, name]) => name.trim());
}

/** `escaped` makes a value plain text for the receiver. */
export function filledIn(
  template: string,
  textOf: (column: string) => string,
  escaped: (value: string) => string,
): string {
  const plain = (text: string) => escaped(text.split(/\r\n|\r|\n/).map(printable).join("\n"));
  return template.replace(FIELD, (_, name) => plain(textOf(name.trim())));
}
