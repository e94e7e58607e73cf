sources += files(
  'body_edit.c',
  'coding.c',
  'draft.c',
  'header.c',
  'message.c',
  'mime.c',
  'saved_text.c',
  'syntax.c',
  'uri.c',
  'wire_read.c',
  'wire_write.c',
)
