/**
 * An environment variable, trimmed. One that is empty, or that the program may not read, is not
 * set.
 */
export function env(name: string): string | undefined {
  try {
    return Deno.env.get(name)?.trim() || undefined;
  } catch {
    return undefined;
  }
}

export function homeFolder(): string | undefined {
  return env("HOME") ?? env("USERPROFILE");
}
