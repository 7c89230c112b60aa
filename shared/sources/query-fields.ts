import * as z from 'zod';

export const textField = (maxLength: number) =>
  z
    .string('must be given')
    .trim()
    .min(1, 'must not be empty')
    .max(maxLength, `must be at most ${maxLength.toLocaleString('en-GB')} characters`);

/** Needed only where the profile has several sources of the kind. */
export const sourceField = textField(200).optional();

export const purposeField = textField(2000);
