// Loading `@std/path` takes a quarter as long as Deno takes to start, so it is left to Windows, whose rules are many.
const windows = Deno.build.os === "windows" ? await import("@std/path/windows") : undefined;

export const dirname: (path: string) => string = windows?.dirname ??
  ((path) => path.replace(/\/+[^/]*$|^[^/]*$/, "") || (path[0] === "/" ? "/" : "."));

export const join: (first: string, ...rest: string[]) => string = windows?.join ??
  ((...parts) => parts.join("/").replace(/\/{2,}/g, "/"));

export const resolve: (...paths: string[]) => string = windows?.resolve ?? ((...paths) => {
  const whole = paths.reduce((base, path) => path[0] === "/" ? path : `${base}/${path}`, ".");
  const parts: string[] = [];
  for (const part of (whole[0] === "/" ? whole : `${Deno.cwd()}/${whole}`).split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "." && part !== "") parts.push(part);
  }
  return `/${parts.join("/")}`;
});
