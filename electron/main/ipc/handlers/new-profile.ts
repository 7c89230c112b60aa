import type { InputOf } from '../../../../shared/ipc/channels.ts';
import type { newProfileChannels } from '../../../../shared/ipc/new-profile.ts';
import { createProfile, type NewProfile, profileText } from '../../../app/profiles/create.ts';
import { chooseFile } from '../../window/native-dialogs.ts';
import { ROOTS_PROMPT } from './choose-roots.ts';
import type { Context, Handlers } from './handler.ts';
import { addAndUse } from './profiles.ts';
import { saveAs } from './save-as.ts';

export const newProfileHandlers: Handlers<keyof typeof newProfileChannels> = {
  'profiles.create': (context, input) =>
    addAndUse(context, async (app) =>
      createProfile(app, await newProfile(context, input), context.dialogue),
    ),
  'profiles.saveNew': async (context, input) =>
    saveAs(context, 'profile.json', await profileText(await newProfile(context, input))),
};

async function newProfile(
  { window }: Context,
  { draft, ownRoots }: InputOf<'profiles.create'>,
): Promise<NewProfile> {
  return { draft, trustFile: ownRoots ? await chooseFile(window, ROOTS_PROMPT) : undefined };
}
