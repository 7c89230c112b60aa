import * as z from 'zod';

/** A request from the window: the schema that its payload must meet, and the type of its reply. */
export class Channel<Input, Reply> {
  declare readonly reply: Reply;

  constructor(readonly input: z.ZodType<Input>) {}

  returns<NewReply>(): Channel<Input, NewReply> {
    return new Channel(this.input);
  }
}

/** Defines a channel whose payload has exactly these fields. */
export function takes<Shape extends z.ZodRawShape>(shape: Shape) {
  return new Channel<z.infer<z.ZodObject<Shape>>, unknown>(z.strictObject(shape));
}

export const takesNothing = new Channel<undefined, unknown>(z.undefined());

export const id = z.string().min(1).max(1000);
export const line = z.string().max(20_000);
export const lines = z.array(line).max(1000);
