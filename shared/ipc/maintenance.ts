import * as z from 'zod';
import type { BundleReport, HeldFile, PruneReport, RepairReport } from '../model/maintenance.ts';
import type { Verification } from '../model/verification.ts';
import { id, line, lines, takes } from './channel.ts';

export interface OpenedDestination {
  id: string;
  address: string;
}

export interface HeldProduct {
  id: string;
  name: string;
  producer: string;
}

export interface CitationView {
  file: string;
  sentence: string;
  /** What the receipts record as skipped or missing, which a report should mention. */
  notices: Verification['notices'];
}

/** Product ids. An empty list means all. */
const scope = { destination: id, products: z.array(id).max(10_000) };

/** `destination` is the id that `maintenance.open` gave. */
export const maintenanceChannels = {
  /** Opens the destination of a running or past pull. Without `pull`, prompts for a folder. */
  'maintenance.open': takes({ pull: id.optional() }).returns<OpenedDestination>(),
  'maintenance.products': takes({ destination: id }).returns<HeldProduct[]>(),
  'maintenance.verify': takes({
    destination: id,
    /** A product, or a file as the receipts name it. */
    only: line.optional(),
    /** Check what the chosen citation covers. */
    cited: z.boolean().optional(),
  }).returns<Verification>(),
  'maintenance.chooseCitation': takes({ destination: id }),
  'maintenance.repair': takes({
    ...scope,
    recheck: z.boolean().optional(),
  }).returns<RepairReport>(),
  'maintenance.cite': takes(scope).returns<CitationView>(),
  'maintenance.bundle': takes({ ...scope, include: lines }).returns<BundleReport>(),
  /** Without `before`, records the missing files as moved away. */
  'maintenance.prune': takes({
    ...scope,
    before: line.optional(),
    reason: line,
  }).returns<PruneReport>(),
  'maintenance.files': takes(scope).returns<(HeldFile & { location: string })[]>(),
};
