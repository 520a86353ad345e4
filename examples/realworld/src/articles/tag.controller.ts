import { GetMapping, RestController } from 'tymbal';
import { Public } from '../auth/token.guard.js';
import { TagList } from './article.schemas.js';
import { ArticleService } from './article.service.js';

@RestController('/tags')
export class TagController {
  constructor(private readonly articles: ArticleService) {}

  @Public()
  @GetMapping('', { returns: TagList })
  async list(): Promise<TagList> {
    return { tags: await this.articles.tags() };
  }
}
