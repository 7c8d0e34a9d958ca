/** A fault in what the user wrote. Its message names the place and the cause, and is shown without a stack. */
export class SettingsError extends Error {
  override readonly name = 'SettingsError';
  readonly code = 'NICOF_BAD_SETTING';
}

/** The `code` of a system error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
