import { DeleteMapping, GetMapping, PathVariable, PostMapping, RestController } from 'tymbal';
import { Public, UserId, type Viewer } from '../auth/token.guard.js';
import { Text } from '../text.js';
import { OneProfile } from './profile.js';
import { ProfileService } from './profile.service.js';

@RestController('/profiles/:username')
export class ProfileController {
  constructor(private readonly profiles: ProfileService) {}

  @Public()
  @GetMapping('', { returns: OneProfile })
  async get(@UserId() viewer: Viewer, @PathVariable('username', Text) username: string): Promise<OneProfile> {
    return { profile: await this.profiles.get(viewer, username) };
  }

  @PostMapping('/follow', { returns: OneProfile })
  async follow(@UserId() userId: number, @PathVariable('username', Text) username: string): Promise<OneProfile> {
    return { profile: await this.profiles.follow(userId, username) };
  }

  @DeleteMapping('/follow', { returns: OneProfile })
  async unfollow(@UserId() userId: number, @PathVariable('username', Text) username: string): Promise<OneProfile> {
    return { profile: await this.profiles.unfollow(userId, username) };
  }
}
