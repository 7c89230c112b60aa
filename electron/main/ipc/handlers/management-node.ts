import type { managementNodeChannels } from '../../../../shared/ipc/management-node.ts';
import { scheduledSigning, setScheduledSigning } from '../../../app/management-node/signing.ts';
import type { Handlers } from './handler.ts';

export const managementNodeHandlers: Handlers<keyof typeof managementNodeChannels> = {
  'signing.scheduled': async ({ workspace }) => scheduledSigning(await workspace.profile()),
  async 'signing.schedule'({ workspace, dialogue }, { on }) {
    await setScheduledSigning(await workspace.profile(), on, dialogue);
    workspace.changed('settings');
    workspace.changed('identity');
  },
};
