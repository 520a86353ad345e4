import {
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  HttpError,
  PathVariable,
  PostMapping,
  RequestBody,
  ResponseEntity,
  RestController,
} from 'tymbal';
import { z } from 'zod';
import { Book, BookShelf, NewBook, NoSuchBook } from './book-shelf.js';

@RestController('/books')
export class BookController {
  constructor(private readonly shelf: BookShelf) {}

  @GetMapping('/', { summary: 'List the books', returns: z.array(Book) })
  list(): Book[] {
    return this.shelf.list();
  }

  @GetMapping('/:id', { summary: 'Find a book', returns: Book })
  find(@PathVariable('id') id: number): Book {
    return this.shelf.find(id);
  }

  @PostMapping('/', { summary: 'Add a book', status: 201, returns: Book })
  add(@RequestBody(NewBook) fields: NewBook): ResponseEntity<Book> {
    const book = this.shelf.add(fields);
    return ResponseEntity.created(`/demo/books/${book.id}`, book);
  }

  // Without a decorator, a parameter binds by its name.
  @DeleteMapping('/:id', { summary: 'Remove a book', status: 204 })
  remove(id: number): void {
    this.shelf.remove(id);
  }

  @ExceptionHandler(NoSuchBook)
  notFound(error: NoSuchBook): never {
    throw new HttpError(404, error.message);
  }
}
