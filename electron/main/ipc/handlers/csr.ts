import { challengeSetupLabels } from '../../../../shared/text/labels.ts';
import type { issuanceChannels } from '../../../../shared/ipc/csr.ts';
import type { InputOf } from '../../../../shared/ipc/channels.ts';
import {
  deactivateAcmeAccount,
  rollAcmeKey,
  setAcmeContacts,
  showAcmeAccount,
} from '../../../app/acme/account.ts';
import { acmeSettings, changeProofSetup, proofSetup } from '../../../app/acme/challenge-setup.ts';
import {
  discardRequest,
  findRequest,
  makeRequest,
  openRequests,
} from '../../../app/csr/requests.ts';
import { scheduledSigning, setScheduledSigning } from '../../../app/management-node/signing.ts';
import { writeChosenFile } from '../../../app/certificates/export-file.ts';
import { createProfile, type NewProfile, profileText } from '../../../app/profiles/create.ts';
import { chooseFile, chooseFolder, chooseSavePath } from '../../window/native-dialogs.ts';
import { ROOTS_PROMPT } from './choose-roots.ts';
import { commandLines } from './enrollment.ts';
import type { Context, Handlers } from './handler.ts';
import { addAndUse } from './profiles.ts';

export const caHandlers: Handlers<keyof typeof issuanceChannels> = {
  'profiles.create': (context, input) =>
    addAndUse(context, async (app) =>
      createProfile(app, await newProfile(context, input), context.dialogue),
    ),
  'profiles.saveNew': async (context, input) =>
    save(context, 'profile.json', await profileText(await newProfile(context, input))),

  async 'acme.setup'({ workspace }) {
    const profile = await workspace.profile();
    const { names, challenge, httpPort } = acmeSettings(profile);
    return { names, challenge, httpPort, setup: await proofSetup(profile) };
  },
  async 'acme.changeSetup'({ workspace, dialogue }, change) {
    const profile = await workspace.profile();
    const known = await proofSetup(profile);
    const { dnsCommand } = change;
    if (dnsCommand?.trim() && dnsCommand !== known.dnsCommand) {
      await dialogue.confirm({
        title: 'Run this command to add and remove DNS records?',
        lines: commandLines(dnsCommand),
        accept: 'Set the command',
      });
    }
    const lines = (['listenAddress', 'dnsServer'] as const).flatMap((name) => {
      const value = change[name]?.trim();
      return value && value !== known[name] ? `${challengeSetupLabels[name]}: ${value}` : [];
    });
    if (lines.length > 0) {
      await dialogue.confirm({ title: 'Use this address?', lines, accept: 'Use it' });
    }
    await changeProofSetup(profile, change);
    workspace.changed('settings');
  },
  async 'acme.useWebRoot'({ window, workspace }, { on }) {
    const profile = await workspace.profile();
    const webRoot = on ? await chooseFolder(window, "Choose the web server's folder") : '';
    await changeProofSetup(profile, { webRoot });
    workspace.changed('settings');
  },
  'acme.account': async ({ workspace, dialogue }) =>
    showAcmeAccount(await workspace.profileWithVault(dialogue), dialogue),
  async 'acme.setContacts'({ workspace, dialogue }, { contacts }) {
    await dialogue.confirm({
      title: "Change where the authority's notices go?",
      lines: [contacts.join(', ') || 'Nobody will get them.'],
      accept: 'Change it',
    });
    return setAcmeContacts(await workspace.profile(), dialogue, contacts);
  },
  async 'acme.rollKey'({ workspace, dialogue }) {
    const profile = await workspace.profile();
    await dialogue.confirm({
      title: `Replace the account key of ${profile.settings.name}?`,
      lines: ['The authority will no longer accept the old key. The certificate is not affected.'],
      accept: 'Replace the key',
    });
    return rollAcmeKey(profile, dialogue);
  },
  'acme.closeAccount': async ({ workspace, dialogue }) =>
    deactivateAcmeAccount(await workspace.profile(), dialogue),

  'signing.scheduled': async ({ workspace }) => scheduledSigning(await workspace.profile()),
  async 'signing.schedule'({ workspace, dialogue }, { on }) {
    await setScheduledSigning(await workspace.profile(), on, dialogue);
    workspace.changed('settings');
    workspace.changed('identity');
  },

  'requests.list': async ({ workspace }) => openRequests(await workspace.profile()),
  async 'requests.make'({ workspace, dialogue }, options) {
    await makeRequest(await workspace.profileWithVault(dialogue), options);
    workspace.changed('identity');
  },
  async 'requests.save'(context, { request }) {
    const { csr } = await findRequest(await context.workspace.profile(), request);
    return save(context, 'request.csr', csr);
  },
  async 'requests.discard'({ workspace, dialogue }, { request }) {
    await discardRequest(await workspace.profileWithVault(dialogue), request, dialogue);
    workspace.changed('identity');
  },
};

async function newProfile(
  { window }: Context,
  { draft, ownRoots }: InputOf<'profiles.create'>,
): Promise<NewProfile> {
  return { draft, trustFile: ownRoots ? await chooseFile(window, ROOTS_PROMPT) : undefined };
}

async function save({ window }: Context, name: string, text: string) {
  const path = await chooseSavePath(window, name);
  await writeChosenFile(path, text, 0o644);
  return { path };
}
