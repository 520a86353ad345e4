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
import { BookShelf, NewBook, NoSuchBook, type Book } from './book-shelf.js';

@RestController('/books')
export class BookController {
  constructor(private readonly shelf: BookShelf) {}

  @GetMapping()
  list(): Book[] {
    return this.shelf.list();
  }

  @GetMapping('/:id')
  find(@PathVariable('id') id: number): Book {
    return this.shelf.find(id);
  }

  @PostMapping()
  add(@RequestBody(NewBook) fields: NewBook): ResponseEntity<Book> {
    const book = this.shelf.add(fields);
    return ResponseEntity.created(`/demo/books/${book.id}`, book);
  }

  // Without a decorator, a parameter binds by its name.
  @DeleteMapping('/:id')
  remove(id: number): void {
    this.shelf.remove(id);
  }

  @ExceptionHandler(NoSuchBook)
  notFound(error: NoSuchBook): never {
    throw new HttpError(404, error.message);
  }
}
