import * as z from 'zod';
import { isSecureUrl } from '../text/url.ts';

export const nameField = z.string().trim().min(1, 'must not be empty').max(200);

export const urlField = z
  .string()
  .trim()
  .max(2000)
  .refine(isSecureUrl, { error: 'must be an address that starts with https://', abort: true })
  .refine((url) => !/^[^/]*\/\/[^/]*@/.test(url), 'must not contain a user name or password');
