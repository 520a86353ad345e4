import { HttpError, PostConstruct, PreDestroy, Service, Value } from 'tymbal';
import { z } from 'zod';

export const NewBook = z.object({ title: z.string().min(1).max(200), year: z.int().min(1450) }).meta({ id: 'NewBook' });
export type NewBook = z.infer<typeof NewBook>;
export const Book = z.object({ id: z.int(), ...NewBook.shape }).meta({ id: 'Book' });
export type Book = z.infer<typeof Book>;

export class NoSuchBook extends Error {
  constructor(readonly id: number) {
    super(`No book has the id ${id}.`);
  }
}

@Service()
export class BookShelf {
  readonly #books = new Map<number, Book>();
  #lastId = 0;

  // From application.yaml, or SHELF_CAPACITY, or --shelf.capacity=10.
  constructor(@Value('shelf.capacity', z.int().min(1)) private readonly capacity: number) {}

  @PostConstruct()
  stock(): void {
    this.add({ title: 'Pride and Prejudice', year: 1813 });
  }

  // Runs at shutdown, after the last request has been answered.
  @PreDestroy()
  report(): void {
    console.log(`Books on the shelf at closing: ${this.#books.size}`);
  }

  list(): Book[] {
    return [...this.#books.values()];
  }

  find(id: number): Book {
    const book = this.#books.get(id);
    if (book === undefined) throw new NoSuchBook(id);
    return book;
  }

  add(fields: NewBook): Book {
    if (this.#books.size >= this.capacity) throw new HttpError(409, 'The shelf is full.');
    const book = { id: ++this.#lastId, ...fields };
    this.#books.set(book.id, book);
    return book;
  }

  remove(id: number): void {
    this.#books.delete(this.find(id).id);
  }
}
