import * as z from 'zod';
import { draftSchema } from '../profile/form-fields.ts';
import { takes } from './channel.ts';

/** `ownRoots` asks for a file of roots to trust. */
const newProfile = takes({ draft: draftSchema, ownRoots: z.boolean() });

export const newProfileChannels = {
  'profiles.create': newProfile,
  'profiles.saveNew': newProfile.returns<{ path: string }>(),
};
