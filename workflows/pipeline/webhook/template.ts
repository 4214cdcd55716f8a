// A chat message, such as "Kp {kp} at {event_time}".
import { printable } from "../../../core/text.ts";

const FIELD = /\{([^{}]+)\}/g;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

export function fieldsOf(template: string): string[] {
  return [...template.matchAll(FIELD)].map(([, name]) => name.trim());
}

/**
 * Text that can neither mention anyone nor make a named link. A space of no width breaks both up.
 */
function escaped(text: string): string {
  return text.split(/\r\n|\r|\n/).map(printable).join("\n").replace(
    /[&<>]/g,
    (sign) => ENTITIES[sign],
  )
    .replace(/@|\](?=\()/g, "$&\u200b");
}

export function filledIn(template: string, textOf: (column: string) => string): string {
  return template.replace(FIELD, (_, name) => escaped(textOf(name.trim())));
}
