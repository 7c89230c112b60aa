import * as z from 'zod';
import { type FailureCode, type FailureData, isFailureCode } from '../failure.ts';

/** A failure as it is stored. A code from another version must not make its file unreadable. */
export const failureSchema: z.ZodType<FailureData> = z.object({
  code: z.custom<FailureCode>(isFailureCode).catch('unexpected'),
  message: z.string(),
  next: z.string(),
  handling: z.enum(['retry', 'skip', 'stop']),
  details: z.string().optional(),
});
