import type { Command } from 'commander';
import type { Draft, FormField } from '../../../shared/profile/form-field.ts';
import { formFields } from '../../../shared/profile/form-fields.ts';
import { addedOutcome } from '../added-profile.ts';
import { perform } from '../perform.ts';
import { hasTerminal } from '../prompt.ts';

type InitFlags = Draft & { out?: string; trust?: string; yes?: boolean };

const flagFor = ({ id }: FormField) =>
  `--${id.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

export function addProfileInit(profile: Command): void {
  const init = profile
    .command('init')
    .description('create a profile with a wizard, and add it or save it to a file')
    .option('--out <file>', 'save it to a file to distribute, instead of adding it')
    .option('--trust <file>', "also trust the organisation's own roots, in this file");
  for (const field of formFields) {
    const values = field.choices?.map(({ value }) => value).join(', ');
    const label = field.label.replace(/^./, (first) => first.toLowerCase());
    init.option(`${flagFor(field)} <value>`, values ? `${label}: ${values}` : label);
  }
  init
    .option('--yes', 'skip the prompts, and agree without being asked')
    .action(({ out, trust, yes, ...given }: InitFlags, command: Command) =>
      perform(command, async ({ app, dialogue }) => {
        const { createProfile, profileText } = await import('../../app/profiles/create.ts');
        const { askForRoots, runWizard, requireComplete } = await import('../wizard.ts');
        const isGuided = hasTerminal() && !yes;
        const draft = isGuided ? await runWizard(given, dialogue) : requireComplete(given, flagFor);
        const options = {
          draft,
          trustFile: trust ?? (isGuided ? await askForRoots(dialogue) : undefined),
        };
        if (out === undefined) return addedOutcome(await createProfile(app, options, dialogue));

        const { saveText } = await import('../../app/save-text.ts');
        await saveText(out, dialogue, () => profileText(options));
        const next = `Recipients can add it with: lanyard profile add ${out}`;
        return { json: { path: out }, lines: [{ text: `Saved ${out}.`, tone: 'good' }, next] };
      }),
    );
}
