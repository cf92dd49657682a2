"""Starts an OpenSearch node on loopback with the real security plugin, TLS and the roles that a test wants."""

import json
import ssl
import subprocess
import zipfile

import httpx

from tests.support.opensearch import Node, maven

PASSWORD = "p@ss"  # of every user
_BCRYPT_OF_PASSWORD = "$2y$04$.2zCOYm1pO0CK3A3EQXW6O87UBz8lbV/Xp9Wi8olWbmQuI/GAlwWG"
_PLUGIN = "org.opensearch.plugin:opensearch-security:2.19.4.0:zip"


class SecuredNode(Node):
    """Each role gets a user of the same name. The user `admin` may do anything."""

    plugins = ("org.opensearch.security.OpenSearchSecurityPlugin",)

    def __init__(self, home, roles):
        super().__init__(home)
        self.url = self.url.replace("http:", "https:")
        self._config = home / "config"
        (self._config / "opensearch-security").mkdir(parents=True)
        self.certificate = self._config / "certificate.pem"
        self._add_plugin(home)
        self._set_up_tls()
        everything = [{"index_patterns": ["*"], "allowed_actions": ["*"]}]
        self._set_up_users({"admin": {"cluster_permissions": ["*"], "index_permissions": everything}, **roles})

    def as_admin(self, method, path):
        trust = ssl.create_default_context(cafile=self.certificate)
        return httpx.request(
            method, self.url + path, auth=("admin", PASSWORD), verify=trust, trust_env=False, timeout=60
        )

    def _health(self):
        return self.as_admin("GET", "/_cluster/health?wait_for_status=yellow")

    def _add_plugin(self, home):
        maven("dependency:copy", f"-Dartifact={_PLUGIN}", f"-DoutputDirectory={home}")
        with zipfile.ZipFile(next(home.glob("*.zip"))) as archive:
            archive.extractall(home / "security")
        with (home / "classpath").open("a") as classpath:
            classpath.write(f":{home}/security/*")

    def _set_up_tls(self):
        request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        files = ["-keyout", self._config / "key.pem", "-out", self.certificate]
        subprocess.run([*request.split(), *files], check=True, capture_output=True)
        tls = {
            "pemcert_filepath": "certificate.pem",
            "pemkey_filepath": "key.pem",
            "pemtrustedcas_filepath": "certificate.pem",
        }
        security = {
            "ssl": {"transport": tls, "http": {"enabled": True, **tls}},
            "allow_default_init_securityindex": True,
        }
        (self._config / "opensearch.yml").write_text(json.dumps({"plugins.security": security}))

    def _set_up_users(self, roles):
        basic = {
            "order": 0,
            "http_authenticator": {"type": "basic", "challenge": True},
            "authentication_backend": {"type": "intern"},
        }
        files = {
            "config": {"config": {"dynamic": {"authc": {"basic": basic}}}},
            "roles": roles,
            "roles_mapping": {name: {"users": [name]} for name in roles},
            "internal_users": {name: {"hash": _BCRYPT_OF_PASSWORD} for name in roles},
            **{name: {} for name in ("action_groups", "tenants")},
        }
        for name, content in files.items():
            meta = {"type": name.replace("_", ""), "config_version": 2}
            (self._config / "opensearch-security" / f"{name}.yml").write_text(json.dumps({"_meta": meta, **content}))
