"""For a WSGI server of your own; `peritext serve` brings one."""

from django.core.handlers.wsgi import WSGIHandler

from peritext.home import open_home

open_home()
application = WSGIHandler()
