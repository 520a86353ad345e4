interface Queryable {
  query(text: string, values: unknown[]): Promise<unknown>;
}

const CALLERS = 10;
const WARM_UP = 1;

/** The statements of one transaction. */
export async function transfer(db: Queryable, account: number): Promise<void> {
  await db.query('update users set lang = $1 where id = $2', ['fr', account]);
  await db.query('insert into transfers (account) values ($1)', [account]);
}

/** Keeps ten callers busy, and prints their transactions a second. */
export async function work(transact: (account: number) => Promise<void>): Promise<void> {
  let count = 0;
  const spend = async (seconds: number): Promise<number> => {
    const [began, before] = [performance.now(), count];
    const call = async (): Promise<void> => {
      while (performance.now() < began + seconds * 1000) await transact(1 + (count++ % 10_000));
    };
    await Promise.all(Array.from({ length: CALLERS }, call));
    return ((count - before) * 1000) / (performance.now() - began);
  };
  await spend(WARM_UP);
  console.log(await spend(Number(process.env.SECONDS)));
}
