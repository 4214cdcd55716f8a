// Folder listings. "No data" is concluded only from one that is recognisably the listing of the folder asked for.
import { AdapterError, unreadable } from "../../core/errors.ts";
import type { LookupContext, Reply } from "../../core/plan.ts";
import { decode, excerpt } from "../../core/text.ts";

/** What a folder holds, with the reply that shows it. For a folder that is not there, that is a listing above it. */
export interface Listing {
  names: string[];
  reply: Reply;
}

const MOVED = "the archive may have moved, or a proxy may be in the way";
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
    throw unreadable(`it is not that folder's listing: ${excerpt(text.slice(0, 8192))}`, { hint: MOVED });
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
    link.replace(/(%[0-9a-f]{2})+/gi, (bytes) => decode(Uint8Array.fromHex(bytes.replaceAll("%", ""))))
  );
  return [...new Set(decoded)].filter((name) => !/^\.\.?\/?$|\/.|^mailto:/.test(name));
}

/**
 * The folder `root/path…/`. If it is missing, the nearest listing above it, up to `root`, must lack it. `root` itself
 * must be there and hold folders, or else the archive has moved.
 */
export async function listFolder(root: string, path: readonly string[], context: LookupContext): Promise<Listing> {
  const url = `${[root, ...path].join("/")}/`;
  const found = await context.lookUp(url, {
    accepts: [404],
    read: (reply) => reply.status === 404 ? undefined : { names: parseIndex(reply), reply },
  });
  if (found && (path.length > 0 || found.names.some((name) => name.endsWith("/")))) return found;
  const above = path.length > 0 ? await listFolder(root, path.slice(0, -1), context) : undefined;
  if (above && !above.names.includes(`${path.at(-1)}/`)) return { names: [], reply: above.reply };
  throw new AdapterError("NOT_FOUND", `${url} ${found ? "lists nothing" : "answered 404"}`, {
    context: { url },
    hint: MOVED,
  });
}

/** The keys under a prefix of an S3 bucket, without it. With `firstPage`, only enough to tell whether there are any. */
export async function listBucket(
  bucket: string,
  prefix: string,
  context: LookupContext,
  firstPage = false,
): Promise<Listing> {
  const names: string[] = [];
  for (const tokens = new Set([""]);;) {
    const token = [...tokens].at(-1)!;
    const more = firstPage ? "&max-keys=1" : token && `&continuation-token=${encodeURIComponent(token)}`;
    const { keys, next, reply } = await context.lookUp(`${bucket}?list-type=2&prefix=${prefix}${more}`, {
      read: parseBucketPage,
    });
    names.push(...keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length)));
    if (next === undefined || firstPage) return { names, reply };
    if (tokens.has(next)) {
      throw unreadable(`the listing of ${prefix} at ${bucket} does not end`, { hint: "try again later" });
    }
    tokens.add(next);
  }
}

function parseBucketPage(reply: Reply): { keys: string[]; next?: string; reply: Reply } {
  const text = decode(reply.body);
  if (!/<ListBucketResult[\s>]/.test(text)) {
    throw unreadable(`it is not a bucket's listing: ${excerpt(text.slice(0, 8192))}`, { hint: MOVED });
  }
  if (!text.includes("</ListBucketResult>")) throw unreadable("the listing is cut off", { retryable: true });
  const all = (tag: string) =>
    Array.from(text.matchAll(new RegExp(`<${tag}>([^<]*)<`, "g")), ([, value]) => unescaped(value));
  return {
    keys: all("Key"),
    next: all("IsTruncated")[0] === "true" ? all("NextContinuationToken")[0] ?? "" : undefined,
    reply,
  };
}
