import { Service } from 'tymbal';
import type { Viewer } from '../auth/token.guard.js';
import { Conduit } from '../database/database.js';
import { notFound } from '../errors.js';
import { profileFor, type Profile } from './profile.js';

@Service()
export class ProfileService {
  constructor(private readonly db: Conduit) {}

  async get(viewer: Viewer, username: string): Promise<Profile> {
    return (await this.#find(viewer, username)).profile;
  }

  async follow(followerId: number, username: string): Promise<Profile> {
    const { id, profile } = await this.#find(followerId, username);
    await this.db
      .insertInto('follows')
      .values({ followerId, followedId: id })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return { ...profile, following: true };
  }

  async unfollow(followerId: number, username: string): Promise<Profile> {
    const { id, profile } = await this.#find(followerId, username);
    await this.db.deleteFrom('follows').where('followerId', '=', followerId).where('followedId', '=', id).execute();
    return { ...profile, following: false };
  }

  #find(viewer: Viewer, username: string): Promise<{ id: number; profile: Profile }> {
    return this.db
      .selectFrom('users')
      .select(['id', profileFor(viewer).as('profile')])
      .where('username', '=', username)
      .executeTakeFirstOrThrow(() => notFound('profile'));
  }
}
