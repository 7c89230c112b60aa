import { type FailureKinds, stop, wrongInput } from './kind.ts';

export const queryFailures = {
  'query.invalid': wrongInput('Correct the query, and run it again.'),
  'query.forbidden': wrongInput('Write one SELECT statement over the tables of this destination.'),
  'query.memory': stop('Ask for fewer rows or columns, or export the data and use another tool.'),
  'query.too-many-rows': stop('Add a LIMIT, or save the result with --format and --out.', {
    window: 'Add a LIMIT, or export the result.',
  }),
  'query.too-many-quads': stop(
    'Use SQL or --latest, or load the data into a triple store: lanyard export DEST PRODUCT --format nq --out FILE',
    {
      window:
        'Use SQL or only the latest records, or export N-Quads and load them into a triple store.',
    },
  ),
  'query.no-rdf': wrongInput('Use SQL, or another format.'),
  'query.engine': stop(
    'Install Lanyard again, for this kind of computer. If that does not help, report it.',
  ),
} satisfies FailureKinds;
