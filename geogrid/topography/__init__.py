"""What a surveyor knows besides the points: strings, triangles, streams, lakes, shores and routes.

In: `Points` and `Features`. Out: breaklines, a plane to fit in, and changes to a fitted field.
"""
