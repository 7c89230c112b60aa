import * as z from 'zod';
import {
  type ChartData,
  chartSpecSchema,
  type ColumnSummary,
  type DataChange,
  type Dataset,
  refinementSchema,
  type Row,
  type RowDetail,
  type TextTable,
  type View,
  viewSourceSchema,
} from '../model/explore.ts';
import { type ExportReport, TABLE_FORMATS } from '../model/query.ts';
import { id, line, takes, takesNothing } from './channel.ts';

/** The page chooses `session`. A new one, or one whose engine has ended, starts a new engine. */
const scope = { session: id, dataset: id, latest: z.boolean() };
const index = z.int().nonnegative();

/** `view` is the id of the last reply to `explore.view`. Earlier views are gone. */
export const exploreChannels = {
  /** The most recently pulled comes first. */
  'explore.datasets': takesNothing.returns<Dataset[]>(),
  /** The first rows of a large product, to show while its table is made. */
  'explore.sample': takes(scope).returns<TextTable | null>(),
  'explore.view': takes({
    ...scope,
    source: viewSourceSchema,
    refinement: refinementSchema,
  }).returns<View>(),
  'explore.rows': takes({ view: id, from: index }).returns<Row[]>(),
  'explore.row': takes({ view: id, row: index }).returns<RowDetail>(),
  'explore.summary': takes({ view: id, column: line }).returns<ColumnSummary>(),
  /** Without `spec`, the columns are chosen. Null if none can be drawn. */
  'explore.chart': takes({
    view: id,
    spec: chartSpecSchema.optional(),
  }).returns<ChartData | null>(),
  'explore.export': takes({
    view: id,
    format: z.enum(TABLE_FORMATS),
    withOrigin: z.boolean(),
  }).returns<ExportReport>(),
  'explore.change': takes({ session: id }).returns<DataChange>(),
  /** Ends the engine, which is also how a query is cancelled. */
  'explore.close': takes({ session: id }),
};
