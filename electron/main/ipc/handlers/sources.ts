import type { SourceKind } from '../../../../shared/sources/schema.ts';
import type { RequestContext } from '../../../app/sources/driver.ts';
import { driverFor } from '../../../app/sources/registry.ts';
import type { Context, Handlers } from './handler.ts';

type DriverHandler = (context: RequestContext, input: never) => Promise<unknown>;

/** A source's own requests. Its driver answers them for the current profile. */
export async function sourceHandlers(kind: SourceKind): Promise<Partial<Handlers>> {
  const { handlers } = await driverFor(kind);
  return Object.fromEntries(
    Object.entries<DriverHandler>(handlers).map(([name, handler]) => [
      name,
      async (context: Context, input: never) => handler(await requestContext(context), input),
    ]),
  );
}

async function requestContext({ workspace, dialogue }: Context): Promise<RequestContext> {
  const settingsChanged = () => workspace.changed('settings');
  return { profile: await workspace.profile(), dialogue, settingsChanged };
}
