"""One recording's transcript, in a file of any layout. Start at `files.read_transcript`.

A format's reader gives utterances or lines. `turns` then reads the layout from the file as a whole: whatever
heads its lines again and again is structure, and not speech.
"""
