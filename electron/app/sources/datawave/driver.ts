import type {
  datawave,
  DatawaveQuery,
  DatawaveSettings,
} from '../../../../shared/sources/datawave/schema.ts';
import { queryProduct } from '../../../sources/datawave/datawave.ts';
import { planQuery } from '../../../sources/datawave/plan.ts';
import type { QueryDriver, RequestHandlers } from '../driver.ts';
import { diagnoseDatawave } from './diagnose.ts';
import { listEdges, listFields, previewQuery, whoAmI, withSession } from './operations.ts';

const handlers: RequestHandlers<keyof typeof datawave.channels> = {
  'datawave.whoami': ({ profile, dialogue }, { source }) =>
    whoAmI(profile, source, dialogue.signal),
  'datawave.fields': ({ profile, dialogue }, { source }) =>
    listFields(profile, source, dialogue.signal),
  'datawave.edges': ({ profile, dialogue }, { source }) =>
    listEdges(profile, source, dialogue.signal),
  'datawave.preview': ({ profile, dialogue }, { query }) =>
    previewQuery(profile, query, dialogue.signal),
};

export const driver: QueryDriver<DatawaveSettings, DatawaveQuery> = {
  withProduct: (profile, { query, dryRun, signal }, work) =>
    withSession(profile, query.source, signal, async (session) =>
      work(queryProduct(session, await planQuery(session, query, signal), dryRun)),
    ),
  diagnose: diagnoseDatawave,
  handlers,
};
