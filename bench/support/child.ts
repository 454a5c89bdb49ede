import { type ChildProcess, fork } from 'node:child_process';

/** A process of its own, which answers one message at a time. */
export class Child<Question, Answer> {
  readonly #process: ChildProcess;
  readonly #ready: Promise<unknown>;

  constructor(module: URL, args: string[], execArgv: string[] = []) {
    this.#process = fork(module, args, { execArgv, env: { ...process.env, NODE_ENV: 'production' } });
    this.#ready = this.#nextMessage();
  }

  async ask(question: Question): Promise<Answer> {
    await this.#ready;
    this.#process.send({ question });
    return (await this.#nextMessage()) as Answer;
  }

  stop(): void {
    this.#process.kill();
  }

  #nextMessage(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const died = (): void => reject(new Error(`${this.#process.spawnargs.join(' ')} ended early`));
      this.#process.once('exit', died).once('message', (message) => {
        this.#process.off('exit', died);
        resolve(message);
      });
    });
  }
}

/** The other side of `Child`. The process ends when its parent does. */
export function answer<Question>(reply: (question: Question) => unknown): void {
  process.on('message', async ({ question }: { question: Question }) => process.send?.(await reply(question)));
  process.on('disconnect', () => process.exit());
  process.send?.('ready');
}
