import { whoAmIFacts } from '../../../shared/sources/datawave/model.ts';
import { escapeControls } from '../../../shared/text/format.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { Loaded } from '../../ui/feedback.tsx';
import { Fact, Facts } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';

export function WhoAmISheet({ source, onClose }: { source: string; onClose: () => void }) {
  return (
    <Sheet title="Who you are to" name={source} onClose={onClose}>
      <Loaded query={useQuery('datawave.whoami', { source })} waiting="Logging in">
        {(whoAmI) => (
          <Facts>
            {whoAmIFacts(whoAmI).map(([name, value]) => (
              <Fact key={name} name={name} copy={value}>
                {escapeControls(value)}
              </Fact>
            ))}
          </Facts>
        )}
      </Loaded>
    </Sheet>
  );
}
