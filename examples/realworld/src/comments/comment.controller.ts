import { DeleteMapping, GetMapping, PathVariable, PostMapping, RequestBody, RestController } from 'tymbal';
import { z } from 'zod';
import { Public, UserId, type Viewer } from '../auth/token.guard.js';
import { Text } from '../text.js';
import { CommentList, NewComment, OneComment } from './comment.schemas.js';
import { CommentService } from './comment.service.js';

@RestController('/articles/:slug/comments')
export class CommentController {
  constructor(private readonly comments: CommentService) {}

  @Public()
  @GetMapping('', { returns: CommentList })
  async list(@UserId() viewer: Viewer, @PathVariable('slug', Text) slug: string): Promise<CommentList> {
    return { comments: await this.comments.list(viewer, slug) };
  }

  @PostMapping('', { returns: OneComment })
  async add(
    @UserId() userId: number,
    @PathVariable('slug', Text) slug: string,
    @RequestBody(NewComment) body: NewComment,
  ): Promise<OneComment> {
    return { comment: await this.comments.add(userId, slug, body.comment.body) };
  }

  @DeleteMapping('/:id', { status: 204 })
  delete(
    @UserId() userId: number,
    @PathVariable('slug', Text) slug: string,
    @PathVariable('id', z.int()) id: number,
  ): Promise<void> {
    return this.comments.delete(userId, slug, id);
  }
}
