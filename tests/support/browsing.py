"""A user of `tariff web` who has no browser: it reads pages, follows links and sends forms."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urljoin

import httpx


class Page(HTMLParser):
    """A page's text, tags, links, table rows and forms, each form with its values as they stand."""

    def __init__(self, response):
        super().__init__()
        self.status, self.url, self.html = response.status_code, str(response.url), response.text
        self.tags, self.ids, self.links, self.images = set(), set(), [], []
        self.rows, self.forms, self.commands, self._words = [], [], [], []
        self._open = {}  # where the text of each open element starts
        self.feed(response.text)
        self.text = self._since(0)

    def _since(self, start):
        return " ".join("".join(self._words[start:]).split())

    def handle_data(self, data):
        self._words.append(data)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.tags.add(tag)
        self.ids.add(given.get("id"))
        self._words.append("" if tag in ("a", "code", "span", "textarea") else " ")
        self._open[tag] = (len(self._words), given)
        if tag == "tr":
            self.rows.append([])
        elif tag == "img":
            self.images.append(urljoin(self.url, given["src"]))
        elif tag == "form":
            self.forms.append((urljoin(self.url, given.get("action", "")), given, {}))
        elif tag == "input" and given.get("type") != "file":
            if given.get("type") != "checkbox":
                self.forms[-1][2][given["name"]] = given.get("value", "")
            elif "checked" in given:
                self.forms[-1][2].setdefault(given["name"], []).append(given.get("value", "on"))

    def handle_endtag(self, tag):
        start, given = self._open.pop(tag, (0, {}))
        if tag == "a" and "href" in given:
            self.links.append((self._since(start), urljoin(self.url, given["href"])))
        elif tag in ("td", "th"):
            self.rows[-1].append(self._since(start))
        elif tag == "pre" and given.get("class") == "command":
            self.commands.append("".join(self._words[start:]).strip())
        elif tag == "textarea":
            self.forms[-1][2][given["name"]] = "".join(self._words[start:])
        elif tag == "option":
            name = self._open["select"][1]["name"]
            if "selected" in given or name not in self.forms[-1][2]:
                self.forms[-1][2][name] = given.get("value", self._since(start))

    def link(self, words):
        return next(url for text, url in self.links if words in text)

    def row(self, first):
        return next(row for row in self.rows if row[0].startswith(first))


class Visitor:
    def __init__(self, server):
        self.root = f"http://127.0.0.1:{server.port}"
        self.http = httpx.Client(base_url=self.root, follow_redirects=True, trust_env=False)
        self.http.timeout = 120
        self.http.get(server.url)

    def open(self, url):
        return self._when_ended(self.http.get(url))

    def follow(self, page, words):
        return self.open(page.link(words))

    def upload(self, *files, to="/checks", **fields):
        """Each file is a path, or a name and its bytes."""
        pairs = [(f.name, f.read_bytes()) if isinstance(f, Path) else f for f in files]
        parts = [("files", pair) for pair in pairs]
        return self._when_ended(self.http.post(to, data=fields, files=parts or None))

    def send(self, page, having, changes=(), files=()):
        """Send the form that has a field of this name, with some of its values changed."""
        action, form, fields = next(form for form in page.forms if having in form[2])
        fields = fields | dict(changes)
        if form.get("method") == "post":
            return self.upload(*files, to=action, **fields)
        return self._when_ended(self.http.get(re.split("[?#]", action)[0], params=fields))

    def _when_ended(self, response):
        while "data-progress" in response.text:
            response = self.http.get(response.url)
        return Page(response)
