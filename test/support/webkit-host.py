"""A WebKitGTK window that keeps its downloads, which MiniBrowser would ask about.

Usage: webkit-host.py DOWNLOADS URL
"""
import os
import sys
from itertools import chain, count

import gi

gi.require_version('Gtk', '3.0')
gi.require_version('WebKit2', '4.1')
from gi.repository import GLib, Gtk, WebKit2

downloads, url = sys.argv[1:]


def choose_path(download, name):
    # As a browser does, it keeps a second file of the same name.
    stem, extension = os.path.splitext(name)
    names = chain([name], (f'{stem}({number}){extension}' for number in count(1)))
    paths = (os.path.join(downloads, each) for each in names)
    download.set_destination(GLib.filename_to_uri(next(path for path in paths if not os.path.exists(path))))
    return True


def show(view):
    window = Gtk.Window()
    view.get_settings().set_javascript_can_open_windows_automatically(True)
    view.connect('create', lambda opener, _: show(WebKit2.WebView(related_view=opener)))
    view.connect('close', lambda _: window.destroy())
    window.add(view)
    window.show_all()
    return view


context = WebKit2.WebContext.get_default()
context.connect('download-started', lambda _, download: download.connect('decide-destination', choose_path))
show(WebKit2.WebView()).load_uri(url)
Gtk.main()
