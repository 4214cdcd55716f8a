// Folder listings: Apache's index pages and the pages of an S3 bucket.
import { unreadable } from "../core/errors.ts";
import type { Reply } from "../core/plan.ts";
import { decode, excerpt } from "../core/text.ts";

export const MOVED = "the archive may have moved, or a proxy may be in the way";
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(amp|lt|gt|quot|apos);/g, (_, name) => ENTITIES[name]);
}

/** The entries of an Apache index. Folders end in a slash. */
export function parseIndex({ url, body }: Reply): string[] {
  const text = decode(body);
  const shown = text.match(/Index of\s+([^<]*)</i)?.[1].trim().replace(/\/$/, "");
  const folder = new URL(url).pathname.replace(/\/$/, "");
  // Behind a proxy the title has another prefix, so only the path's end must agree.
  if (!shown || !unescaped(shown).endsWith(folder.split("/").slice(-2).join("/"))) {
    throw unreadable(`it is not that folder's listing: ${excerpt(text.slice(0, 8192))}`, {
      hint: MOVED,
    });
  }
  const afterLinks = text.slice(Math.max(text.lastIndexOf("href="), text.lastIndexOf("HREF="), 0));
  if (!/<\/(html|body|table|pre|ul)>/i.test(afterLinks)) {
    throw unreadable("the listing is cut off", { retryable: true });
  }
  const links = Array.from(
    text.matchAll(/<a\s[^>]*?href="(?:\.\/)?([^"?#/:][^"?#/]*\/?)"/gi),
    ([, link]) => unescaped(link),
  );
  const decoded = links.map((link) =>
    link.replace(
      /(%[0-9a-f]{2})+/gi,
      (bytes) => decode(Uint8Array.fromHex(bytes.replaceAll("%", ""))),
    )
  );
  return [...new Set(decoded)].filter((name) => !/^\.\.?\/?$|\/.|^mailto:/.test(name));
}

export function parseBucketPage(reply: Reply): { keys: string[]; next?: string; reply: Reply } {
  const text = decode(reply.body);
  if (!/<ListBucketResult[\s>]/.test(text)) {
    throw unreadable(`it is not a bucket's listing: ${excerpt(text.slice(0, 8192))}`, {
      hint: MOVED,
    });
  }
  if (!text.includes("</ListBucketResult>")) {
    throw unreadable("the listing is cut off", { retryable: true });
  }
  const all = (tag: string) =>
    Array.from(text.matchAll(new RegExp(`<${tag}>([^<]*)<`, "g")), ([, value]) => unescaped(value));
  return {
    keys: all("Key"),
    next: all("IsTruncated")[0] === "true" ? all("NextContinuationToken")[0] ?? "" : undefined,
    reply,
  };
}
