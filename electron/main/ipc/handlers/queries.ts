import * as z from 'zod';
import { querySourceId, type queryChannels } from '../../../../shared/ipc/queries.ts';
import { purposeField, sourceQuerySchema } from '../../../../shared/sources/datawave/schema.ts';
import { parseRequest } from '../../../app/request.ts';
import {
  listEdges,
  listFields,
  previewQuery,
  whoAmI,
} from '../../../app/sources/datawave/operations.ts';
import { querySources } from '../../../app/sources/list.ts';
import type { Handlers } from './handler.ts';
import { byDestination, pullsOf } from './pulls.ts';

const palisade = () => import('../../../app/sources/palisade/operations.ts');
const queryRequestSchema = z.object({ question: sourceQuerySchema, purpose: purposeField });

export const queryHandlers: Handlers<keyof typeof queryChannels> = {
  'queries.sources': async ({ workspace }) => querySources(await workspace.profile()),
  async 'queries.pull'(context, input) {
    const request = parseRequest(queryRequestSchema, input);
    const pulls = await pullsOf(context.workspace);
    const chosen = await byDestination(context, [querySourceId(request.question.source)]);
    for (const destination of chosen.keys()) pulls.start({ ...request, products: [], destination });
  },

  'palisade.list': async ({ workspace, dialogue }, { question, purpose }) =>
    (await palisade()).listResources(
      await workspace.profile(),
      { ...question, purpose },
      dialogue.signal,
    ),
  'palisade.preview': async ({ workspace, dialogue }, { question, purpose }) =>
    (await palisade()).previewResource(
      await workspace.profile(),
      { ...question, purpose },
      dialogue.signal,
    ),

  'datawave.whoami': async ({ workspace, dialogue }, { source }) =>
    whoAmI(await workspace.profile(), source, dialogue.signal),
  'datawave.fields': async ({ workspace, dialogue }, { source }) =>
    listFields(await workspace.profile(), source, dialogue.signal),
  'datawave.edges': async ({ workspace, dialogue }, { source }) =>
    listEdges(await workspace.profile(), source, dialogue.signal),
  'datawave.preview': async ({ workspace, dialogue }, { question }) =>
    previewQuery(await workspace.profile(), question, dialogue.signal),
};
