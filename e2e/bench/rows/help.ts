import { type Figure, measureInterleaved, medians, QUICK_ROUNDS, ratios } from '../figures.ts';
import { bothRuntimes, PROGRAMS, run } from '../programs.ts';

const COMMANDS = { help: [PROGRAMS.lanyard, '--help'], nothing: ['-e', '0'] };

export async function* help(): AsyncGenerator<Figure> {
  for (const runtime of await bothRuntimes()) {
    const time = async (name: keyof typeof COMMANDS) => {
      const { startedAt, endedAt } = await run(runtime, COMMANDS[name]);
      return endedAt - startedAt;
    };
    const ms = await measureInterleaved(['help', 'nothing'], time, QUICK_ROUNDS);
    yield {
      work: '`lanyard --help`',
      runtime: runtime.name,
      samples: ratios(ms('help'), ms('nothing')),
      unit: '× `node -e 0`',
      target: { max: 4 },
      detail: medians({ Lanyard: ms('help'), bare: ms('nothing') }, 'ms'),
    };
  }
}
