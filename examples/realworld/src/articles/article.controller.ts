import {
  DeleteMapping,
  GetMapping,
  PathVariable,
  PostMapping,
  PutMapping,
  RequestBody,
  RequestParams,
  RestController,
} from 'tymbal';
import { Public, UserId, type Viewer } from '../auth/token.guard.js';
import { Text } from '../text.js';
import { ArticleChanges, ArticleList, NewArticle, OneArticle, Page, Search } from './article.schemas.js';
import { ArticleService } from './article.service.js';

@RestController('/articles')
export class ArticleController {
  constructor(private readonly articles: ArticleService) {}

  @Public()
  @GetMapping('', { returns: ArticleList })
  search(@UserId() viewer: Viewer, @RequestParams(Search) search: Search): Promise<ArticleList> {
    return this.articles.search(viewer, search);
  }

  @GetMapping('/feed', { returns: ArticleList })
  feed(@UserId() userId: number, @RequestParams(Page) page: Page): Promise<ArticleList> {
    return this.articles.feed(userId, page);
  }

  @PostMapping('', { status: 201, returns: OneArticle })
  async create(@UserId() userId: number, @RequestBody(NewArticle) body: NewArticle): Promise<OneArticle> {
    return { article: await this.articles.create(userId, body.article) };
  }

  @Public()
  @GetMapping('/:slug', { returns: OneArticle })
  async get(@UserId() viewer: Viewer, @PathVariable('slug', Text) slug: string): Promise<OneArticle> {
    return { article: await this.articles.get(viewer, slug) };
  }

  @PutMapping('/:slug', { returns: OneArticle })
  async update(
    @UserId() userId: number,
    @PathVariable('slug', Text) slug: string,
    @RequestBody(ArticleChanges) body: ArticleChanges,
  ): Promise<OneArticle> {
    return { article: await this.articles.update(userId, slug, body.article) };
  }

  @DeleteMapping('/:slug', { status: 204 })
  delete(@UserId() userId: number, @PathVariable('slug', Text) slug: string): Promise<void> {
    return this.articles.delete(userId, slug);
  }

  @PostMapping('/:slug/favorite', { returns: OneArticle })
  async favorite(@UserId() userId: number, @PathVariable('slug', Text) slug: string): Promise<OneArticle> {
    return { article: await this.articles.favorite(userId, slug) };
  }

  @DeleteMapping('/:slug/favorite', { returns: OneArticle })
  async unfavorite(@UserId() userId: number, @PathVariable('slug', Text) slug: string): Promise<OneArticle> {
    return { article: await this.articles.unfavorite(userId, slug) };
  }
}
