import type { QueryKind, SettingsOf } from '../../../shared/sources/schema.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { sourceViews } from '../../sources/registry.ts';
import type { QueryViews } from '../../sources/views.ts';
import { FailureNotice } from '../../ui/feedback.tsx';
import { List, Section } from '../../ui/layout.tsx';

/** The sources that take queries instead of listing products. */
export function QuerySources() {
  const { value: sources = [], failure } = useQuery('queries.sources', undefined, 'pulls');
  if (sources.length === 0) return <FailureNotice failure={failure} />;
  return (
    <Section title="On request" subtitle="These release data when you say what you need, and why.">
      <List>
        {sources.map((source) => {
          const views: QueryViews<SettingsOf<QueryKind>> = sourceViews[source.settings.kind];
          return <views.Item key={source.id} source={source} />;
        })}
      </List>
    </Section>
  );
}
