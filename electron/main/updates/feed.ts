import { existsSync } from 'node:fs';
import * as jsonc from 'jsonc-parser';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { isSecureUrl } from '../../../shared/text/url.ts';
import { requireText } from '../../platform/input.ts';
import { readManaged } from '../../platform/managed-folder.ts';

const MAX_FILE_BYTES = 64_000;

const settingsSchema = z.strictObject({
  version: z.literal(1),
  feed: z.string().trim().refine(isSecureUrl).nullable(),
});

/**
 * Returns the feed from the administrator's file, or the built-in one if there is no file. Throws
 * if the file is unusable, since it may have been meant to turn updates off.
 */
export async function chooseFeed(file: string, builtIn?: string): Promise<string | undefined> {
  if (!existsSync(file)) return builtIn;
  const text = requireText(await readManaged(file, MAX_FILE_BYTES), file);
  const errors: jsonc.ParseError[] = [];
  const { data } = settingsSchema.safeParse(
    jsonc.parse(text, errors, { allowTrailingComma: true }),
  );
  if (data && errors.length === 0) return data.feed ?? undefined;
  throw new Failure('update.settings', `${file} does not name a feed that can be used.`);
}
