import * as z from 'zod';
import { type queryChannels, querySourceId } from '../../../../shared/ipc/queries.ts';
import { purposeField } from '../../../../shared/sources/query-fields.ts';
import { sourceQuerySchema } from '../../../../shared/sources/schema.ts';
import { parseRequest } from '../../../app/request.ts';
import { querySources } from '../../../app/sources/list.ts';
import type { Handlers } from './handler.ts';
import { byDestination, pullsOf } from './pulls.ts';

const queryRequestSchema = z.object({ query: sourceQuerySchema, purpose: purposeField });

export const queryHandlers: Handlers<keyof typeof queryChannels> = {
  'queries.sources': async ({ workspace }) => querySources(await workspace.profile()),
  async 'queries.pull'(context, input) {
    const request = parseRequest(queryRequestSchema, input);
    const pulls = await pullsOf(context.workspace);
    const chosen = await byDestination(context, [querySourceId(request.query.source)]);
    for (const destination of chosen.keys()) pulls.start({ ...request, products: [], destination });
  },
};
