import type { csrChannels } from '../../../../shared/ipc/csr.ts';
import {
  discardRequest,
  findRequest,
  makeRequest,
  openRequests,
} from '../../../app/csr/requests.ts';
import type { Handlers } from './handler.ts';
import { saveAs } from './save-as.ts';

export const csrHandlers: Handlers<keyof typeof csrChannels> = {
  'requests.list': async ({ workspace }) => openRequests(await workspace.profile()),
  async 'requests.make'({ workspace, dialogue }, options) {
    await makeRequest(await workspace.profileWithVault(dialogue), options);
    workspace.changed('identity');
  },
  async 'requests.save'(context, { request }) {
    const { csr } = await findRequest(await context.workspace.profile(), request);
    return saveAs(context, 'request.csr', csr);
  },
  async 'requests.discard'({ workspace, dialogue }, { request }) {
    await discardRequest(await workspace.profileWithVault(dialogue), request, dialogue);
    workspace.changed('identity');
  },
};
