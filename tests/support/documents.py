"""Word processors' files, as small as they can be."""

import io
import zipfile


def package(part, xml, **others):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr(part, xml)
        for name, body in others.items():
            file.writestr(f"word/{name}.xml", f'<w:{name} xmlns:w="w">{body}</w:{name}>')
    return data.getvalue()


def word(body, **others):
    xml = f'<w:document xmlns:w="w"><w:body>{body}</w:body></w:document>'
    return package("word/document.xml", xml, **others)


def table(*rows):
    cells = ("".join(f"<w:tc><w:p><w:r><w:t>{cell}</w:t></w:r></w:p></w:tc>" for cell in row) for row in rows)
    return word("<w:tbl>" + "".join(f"<w:tr>{row}</w:tr>" for row in cells) + "</w:tbl>")
