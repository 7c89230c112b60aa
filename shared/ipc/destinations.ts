import * as z from 'zod';
import type {
  AddedDestination,
  DestinationSummary,
  DestinationTest,
} from '../model/destination.ts';
import { id, line, takes, takesNothing } from './channel.ts';

interface DestinationList {
  saved: DestinationSummary[];
  /** Addresses from an imported `client.properties` that have not been added. */
  suggested: string[];
}

const replacement = z.enum(['keep', 'new', 'none']);
export type Replacement = z.infer<typeof replacement>;

/** `destination` is the name of a saved one, and never an address. */
export const destinationChannels = {
  'destinations.list': takesNothing.returns<DestinationList>(),
  'destinations.addFolder': takes({ name: line }).returns<AddedDestination>(),
  'destinations.addRemote': takes({
    name: line,
    address: line,
    settings: z.record(id, line),
    typedCredentials: z.boolean(),
    /** Asks for a file of roots to trust for it. */
    ownRoots: z.boolean(),
  }).returns<AddedDestination>(),
  /**
   * For credentials and roots: `keep` leaves them, `new` prompts for others, `none` removes them.
   */
  'destinations.change': takes({
    destination: id,
    name: line,
    settings: z.record(id, line),
    credentials: replacement,
    roots: replacement,
  }).returns<AddedDestination>(),
  'destinations.test': takes({ destination: id }).returns<DestinationTest>(),
  'destinations.remove': takes({ destination: id }),
  'destinations.choose': takes({ destination: id, product: id }),
};
