import { createApp } from 'tymbal';

const app = await createApp({ scan: '.' }).listen();

console.log(`\nTry: curl '${app.url}/demo/routeAction/getUser?id=1234&name=zhangsan'\n`);
