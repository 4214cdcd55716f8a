// What each chat tool wants of a message, by its own documentation.
import { SECOND } from "../../../core/time.ts";
import type { Webhook } from "../types.ts";

export interface Chat {
  /** Makes a value plain text there. */
  escaped(value: string): string;
  /** The JSON to post for a message. */
  body(message: string): object;
  /** The least time between two messages, in milliseconds. */
  readonly pace: number;
  /** Added to the query of its address. */
  readonly query?: Readonly<Record<string, string>>;
}

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

/** A space of no width breaks up a mention, and a named link. */
function inEntities(value: string): string {
  return value.replace(/[&<>]/g, (sign) => ENTITIES[sign]).replace(/@|\](?=\()/g, "$&\u200b");
}

/** A message within a limit, which says so if it was cut. */
function fitted(message: string, most: number, sizeOf = (text: string) => text.length): string {
  if (sizeOf(message) <= most) return message;
  const ending = `… (cut from ${message.length} characters)`;
  let start = message.slice(0, most - ending.length);
  while (sizeOf(start + ending) > most) start = start.slice(0, 0.9 * start.length);
  // Half of a character, of an escape or of an entity must not be left at the end.
  return start.replace(/[\ud800-\udbff]$|\\+$|&\w*$/, "") + ending;
}

const bytesInJson = (text: string) => new TextEncoder().encode(JSON.stringify(text)).length;

const CHATS: Record<NonNullable<Webhook["chat"]>, Chat> = {
  slack: { escaped: inEntities, body: (text) => ({ text: fitted(text, 40_000) }), pace: SECOND },
  discord: {
    escaped: (value) =>
      value.replace(/[\\*_~`|[\]<>]|^(?:#|-(?=[ #]))/gm, "\\$&").replaceAll("@", "@\u200b"),
    body: (text) => ({ content: fitted(text, 2000), allowed_mentions: { parse: [] } }),
    pace: SECOND / 2,
    // Without this it answers with success even for a message that it has not saved.
    query: { wait: "true" },
  },
  teams: {
    // A card also runs {{DATE(…)}}, and mentions whoever is named in <at>.
    escaped: (value) => value.replace(/[\\*_[\]]/g, "\\$&").replace(/[@<]|\{(?=\{)/g, "$&\u200b"),
    body: (text) => ({
      type: "message",
      attachments: [{
        contentType: "application/vnd.microsoft.card.adaptive",
        contentUrl: null,
        content: {
          $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
          type: "AdaptiveCard",
          version: "1.2",
          // The whole message may have 28 KB, and a line ends only at two line breaks.
          body: [{
            type: "TextBlock",
            text: fitted(text.replace(/\n+/g, "\n\n"), 27_000, bytesInJson),
            wrap: true,
          }],
        },
      }],
    }),
    pace: SECOND / 2,
  },
};

/** For any other receiver, such as Mattermost, which takes Slack's form. */
const PLAIN: Chat = { escaped: inEntities, body: (text) => ({ text }), pace: 0 };

/** The tool that was named, or else the one that the address shows. */
export function chatOf(named: Webhook["chat"], { hostname, pathname }: URL): Chat {
  if (named) return CHATS[named];
  if (/^hooks\.slack(-gov)?\.com$/.test(hostname)) return CHATS.slack;
  if (/(^|\.)discord(app)?\.com$/.test(hostname)) {
    return pathname.endsWith("/slack") ? CHATS.slack : CHATS.discord;
  }
  const isTeams = /\.(webhook\.office\.com|logic\.azure\.(com|us)|api\.powerplatform\.com)$/.test(
    hostname,
  );
  return isTeams ? CHATS.teams : PLAIN;
}
