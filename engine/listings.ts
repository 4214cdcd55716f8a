// Looks into an archive's folders for a plan. "No data" is concluded only from a listing that is
// recognisably that of the folder asked for, under a root that is still there.
import { AdapterError, unreadable } from "../core/errors.ts";
import type { LookupContext, Reply } from "../core/plan.ts";
import { MOVED, parseBucketPage, parseIndex } from "../formats/listings.ts";

/**
 * What a folder holds, with the reply that shows it. For a folder that is not there, that is a
 * listing above it.
 */
export interface Listing {
  names: string[];
  reply: Reply;
}

/**
 * The folder `root/path…/`. If it is missing, the nearest listing above it, up to `root`, must lack
 * it. `root` itself must be there and hold folders, or else the archive has moved.
 */
export async function listFolder(
  root: string,
  path: readonly string[],
  context: LookupContext,
): Promise<Listing> {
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

/**
 * The keys under a prefix of an S3 bucket, without it. With `firstPage`, only enough to tell
 * whether there are any.
 */
export async function listBucket(
  bucket: string,
  prefix: string,
  context: LookupContext,
  firstPage = false,
): Promise<Listing> {
  const names: string[] = [];
  for (const tokens = new Set([""]);;) {
    const token = [...tokens].at(-1)!;
    const more = firstPage
      ? "&max-keys=1"
      : token && `&continuation-token=${encodeURIComponent(token)}`;
    const { keys, next, reply } = await context.lookUp(
      `${bucket}?list-type=2&prefix=${prefix}${more}`,
      {
        read: parseBucketPage,
      },
    );
    names.push(
      ...keys.filter((key) => key.startsWith(prefix)).map((key) => key.slice(prefix.length)),
    );
    if (next === undefined || firstPage) return { names, reply };
    if (tokens.has(next)) {
      throw unreadable(`the listing of ${prefix} at ${bucket} does not end`, {
        hint: "try again later",
      });
    }
    tokens.add(next);
  }
}
