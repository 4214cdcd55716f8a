// `@std/path`'s own choice of platform touches `process`, whose loading takes longer than Deno's start.
import { dirname as posixDirname } from "@std/path/posix/dirname";
import { join as posixJoin } from "@std/path/posix/join";
import { resolve as posixResolve } from "@std/path/posix/resolve";

const windows = Deno.build.os === "windows" ? await import("@std/path/windows") : undefined;

export const dirname: (path: string) => string = windows?.dirname ?? posixDirname;
export const join: (first: string, ...rest: string[]) => string = windows?.join ?? posixJoin;
export const resolve: (...paths: string[]) => string = windows?.resolve ?? posixResolve;
